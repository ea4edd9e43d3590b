-- Publish what a run of entries has brought, and move the mark past them. Returns 0 if the caller is fenced.
--
-- An entry's outcome is published once: when the mark passes it, or later if it was left pending then.
--
-- Each item has a type, which says what its `id` and its `label` hold:
--   answer FIELD          the request's id, and the query; FIELD is the field of `results` that gets the position
--   past answer           the request's id, and nothing; only its caller gets it
--   pending               nothing; the query is answered later
--   done                  the request's id, and the watch that it has removed, if any
--   rejected, set aside   the request's id, and the start of the entry
--   warning               nothing, and the process that has logged it
--   notice, reading       the watch's id, and nothing

local token, batch, known_mark, new_mark, rules, keep_bytes, progress_count = unpack(ARGV, 1, 7)
local FIRST_PROGRESS = 8
local FIRST_ITEM, ITEM_LENGTH = FIRST_PROGRESS + progress_count, 7
local KEPT_REJECTIONS, KEPT_REPLIES, REPLY_SECONDS, ENTRY_BYTES = 1000, 1000, 600, 200
local NEVER = '2000000000'  -- seconds; a worker may be allowed EXPIRE, and not PERSIST

if fenced(token) then
    return 0
end
if get('batch') == batch then
    return 1  -- its reply was lost
end
local mark = get('mark', START)
if later(known_mark, mark) then  -- Redis has lost writes, so the caller must look again
    redis.call('DEL', lease)
    redis.call('HDEL', state, 'token')
    return 0
end
for command, keys in pairs({
    XLEN = {results, notices, rejected}, LLEN = {result_sizes, notice_sizes}, SCARD = {pending},
    HLEN = {latest_notices, watch_streams, watch_readings, watch_bookmarks},
}) do
    for _, key in ipairs(keys) do
        redis.call(command, key)  -- a key of another type fails here, before anything is written
    end
end
write_even_if_full()

local function unpublished(position)
    return later(position, mark) or redis.call('SREM', pending, position) == 1
end

-- An entry's id is its position where the order of the stream allows, and it names the entry before it.
local function add(name, stream, sizes, position_field, position, size, ...)
    local previous = get(name .. '_last', START)
    local id
    for _, wanted in ipairs({position, string.match(previous, '%d+') .. '-*', '*'}) do
        if wanted ~= position or later(position, previous) then
            id = redis.pcall('XADD', stream, wanted, position_field, position, 'previous', previous, ...)
            if type(id) == 'string' then
                break
            end
        end
    end
    redis.call('HSET', state, name .. '_last', id)
    redis.call('RPUSH', sizes, whole(size + ENTRY_BYTES))
    redis.call('HINCRBY', state, name .. '_bytes', whole(size + ENTRY_BYTES))
    return id, previous
end

-- A notice goes to the shared stream, and under the same id to its watch's own, whose key has the same slot. Those
-- streams share `keep_bytes`, but none gives way while it holds less than an equal part.
local function add_notice(watch, position, size, ...)
    local id, shared_previous = add('notices', notices, notice_sizes, 'position', position, size, 'watch', watch, ...)
    if shared_previous ~= get('notices_copied', START) then  -- a worker of version 1 wrote that one
        redis.call('HSET', state, 'notices_uncopied', shared_previous)
    end
    redis.call('HSET', state, 'notices_copied', id)

    local stream, sizes = notices .. ':' .. watch, notice_sizes .. ':' .. watch
    local previous, bytes = string.match(redis.call('HGET', watch_streams, watch) or '', '(%S+) (%d+)')
    if not previous then
        previous, bytes = about_stream(stream)['last-generated-id'] or START, 0
        redis.call('EXPIRE', stream, NEVER)  -- an earlier watch with this id may have left it
    end
    local own_id = redis.call(
        'XADD', stream, later(id, previous) and id or '*', 'position', position, 'previous', previous, 'watch', watch, ...
    )
    local count = redis.call('RPUSH', sizes, whole(size + ENTRY_BYTES))
    local others = get('watch_streams_bytes', 0) - bytes
    local room = math.max(keep_bytes - others, keep_bytes / math.max(redis.call('HLEN', latest_notices), 1))
    bytes = bytes + size + ENTRY_BYTES
    if bytes > room then
        while bytes > room and count > 1 do
            bytes, count = bytes - redis.call('LPOP', sizes), count - 1
        end
        redis.call('XTRIM', stream, 'MAXLEN', count)
    end
    redis.call('HSET', watch_streams, watch, own_id .. ' ' .. whole(bytes))
    redis.call('HSET', state, 'watch_streams_bytes', whole(others + bytes))
    return bytes
end

-- No budget counts the stream of a removed watch, so it keeps only the entry that ends it, for as long as a reply is
-- kept. A follower that is behind finds the rest in the shared stream.
local function end_watch(watch, position)
    redis.call('UNLINK', notices .. ':' .. watch)
    local bytes = add_notice(watch, position, 0, 'removed', 1)
    redis.call('HSET', state, 'watch_streams_bytes', whole(get('watch_streams_bytes') - bytes))
    redis.call('EXPIRE', notices .. ':' .. watch, REPLY_SECONDS)
    redis.call('UNLINK', notice_sizes .. ':' .. watch)
    for _, key in ipairs({latest_notices, watch_streams, watch_readings, watch_bookmarks}) do
        redis.call('HDEL', key, watch)
    end
end

local function trim(name, stream, sizes)
    local bytes = tonumber(get(name .. '_bytes', 0))
    if bytes > tonumber(keep_bytes) then
        local count = redis.call('LLEN', sizes)
        while bytes > tonumber(keep_bytes) and count > 1 do
            bytes, count = bytes - redis.call('LPOP', sizes), count - 1
        end
        redis.call('XTRIM', stream, 'MAXLEN', math.max(count, 1))
        redis.call('HSET', state, name .. '_bytes', whole(bytes))
    end
end

local function extend(field, words)
    redis.call('HSET', state, field, get(field) and get(field) .. ' ' .. words or words)
end

for first = FIRST_ITEM, #ARGV, ITEM_LENGTH do
    local item_type, position, reply_index, sequence, id, label, payload = unpack(ARGV, first, first + ITEM_LENGTH - 1)

    local function reply(reply_type, ...)
        local key = reply_index ~= '0' and KEYS[NAMED_KEYS + reply_index]
        if key then  -- the sender chose its name, so a failure here must stop nothing
            redis.pcall(
                'XADD', key, 'MAXLEN', KEPT_REPLIES, '*', 'type', reply_type, 'position', position, 'sequence', sequence, ...
            )
            redis.pcall('XTRIM', key, 'MINID', whole(milliseconds() - 1000 * REPLY_SECONDS))
            redis.call('EXPIRE', key, REPLY_SECONDS)
        end
    end

    if item_type == 'warning' then
        reply('warning', 'text', payload, 'process', label)
    elseif item_type == 'notice' then
        redis.call('HSET', latest_notices, id, payload)
        add_notice(id, position, #payload, 'msgpack', payload)
    elseif item_type == 'reading' then
        redis.call('HSET', watch_readings, id, payload)
    elseif not unpublished(position) then
        -- an earlier holder of the lease has published it
    elseif item_type == 'pending' then
        redis.call('SADD', pending, position)
    elseif string.find(item_type, '^answer ') then
        local field = string.match(item_type, ' (.*)')
        add('results', results, result_sizes, field, position, #payload, 'request', id, 'query', label, 'msgpack', payload)
        reply('answer', 'msgpack', payload)
    elseif item_type == 'past answer' then
        reply('answer', 'msgpack', payload)
    elseif item_type == 'done' then
        if label ~= '' then
            end_watch(label, position)
        end
        reply('done', 'msgpack', payload)
    else
        redis.call(
            'XADD', rejected, 'MAXLEN', KEPT_REJECTIONS, '*', 'position', position, 'request', id, 'reason', payload,
            'entry', label
        )
        redis.call('HINCRBY', state, 'rejected', 1)
        redis.call('HSET', state, 'last_rejection', position .. ': ' .. payload)
        reply('rejected', 'text', payload)
        if item_type == 'set aside' then
            extend('set_aside', position)  -- for good: any snapshot or backup may replay it
        end
    end
end
trim('results', results, result_sizes)
trim('notices', notices, notice_sizes)

redis.call('HSET', state, 'batch', batch, unpack(ARGV, FIRST_PROGRESS, FIRST_ITEM - 1))
if later(new_mark, mark) then
    redis.call('HSET', state, 'mark', new_mark, 'progress_time', whole(milliseconds()))
    for version = 2, tonumber(rules) do  -- worker/log/rules.py explains these fields
        local field = 'version_' .. whole(version) .. '_through'
        if get(field, START) ~= mark then
            extend('version_' .. whole(version - 1) .. '_spans', get(field, START) .. ' ' .. mark)
        end
        redis.call('HSET', state, field, new_mark)
    end
end
if not later(get('appended', START), new_mark) then
    redis.call('HSET', state, 'applied_offset', get('offset', 0))  -- whatever an entry may have claimed
end
return 1
