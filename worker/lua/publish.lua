-- Publish what a run of entries has brought, and move the mark past them. Returns 0 if the caller is fenced.
--
-- An entry's outcome is published once: when the mark passes it, or later if it was left pending then.

local token, batch, known_mark, new_mark, rules, keep_bytes, progress_count = unpack(ARGV, 1, 7)
local FIRST_PROGRESS = 8
local FIRST_ITEM, ITEM_LENGTH = FIRST_PROGRESS + progress_count, 7
local KEPT_REJECTIONS, KEPT_REPLIES, REPLY_SECONDS, ENTRY_BYTES = 1000, 1000, 600, 200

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
    XLEN = {results, notices, rejected}, LLEN = {result_sizes, notice_sizes}, HLEN = {latest_notices}, SCARD = {pending},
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
local function add(name, stream, sizes, position, size, ...)
    local previous = get(name .. '_last', START)
    local id
    for _, wanted in ipairs({position, string.match(previous, '%d+') .. '-*', '*'}) do
        if wanted ~= position or later(position, previous) then
            id = redis.pcall('XADD', stream, wanted, 'position', position, 'previous', previous, ...)
            if type(id) == 'string' then
                break
            end
        end
    end
    redis.call('HSET', state, name .. '_last', id)
    redis.call('RPUSH', sizes, whole(size + ENTRY_BYTES))
    redis.call('HINCRBY', state, name .. '_bytes', whole(size + ENTRY_BYTES))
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
    local kind, position, reply_index, sequence, id, label, payload = unpack(ARGV, first, first + ITEM_LENGTH - 1)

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

    if kind == 'warning' then
        reply('warning', 'text', payload, 'process', label)
    elseif kind == 'notice' then
        add('notices', notices, notice_sizes, position, #payload, 'watch', id, 'msgpack', payload)
        redis.call('HSET', latest_notices, id, payload)
    elseif not unpublished(position) then
        -- an earlier holder of the lease has published it
    elseif kind == 'pending' then
        redis.call('SADD', pending, position)
    elseif kind == 'answer' then
        add('results', results, result_sizes, position, #payload, 'request', id, 'query', label, 'msgpack', payload)
        reply('answer', 'msgpack', payload)
    elseif kind == 'done' then
        if label ~= '' then
            add('notices', notices, notice_sizes, position, 0, 'watch', label, 'removed', 1)
            redis.call('HDEL', latest_notices, label)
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
        if kind == 'set aside' then
            extend('set_aside', position)  -- for good: any snapshot or backup may replay it
        end
    end
end
trim('results', results, result_sizes)
trim('notices', notices, notice_sizes)

redis.call('HSET', state, 'batch', batch, unpack(ARGV, FIRST_PROGRESS, FIRST_ITEM - 1))
if later(new_mark, mark) then
    redis.call('HSET', state, 'mark', new_mark, 'progress_time', whole(milliseconds()))
    if rules == '2' then
        local through = get('version_2_through', START)
        if through ~= mark then
            extend('version_1_spans', through .. ' ' .. mark)
        end
        redis.call('HSET', state, 'version_2_through', new_mark)
    end
end
if not later(get('appended', START), new_mark) then
    redis.call('HSET', state, 'applied_offset', get('offset', 0))  -- whatever an entry may have claimed
end
return 1
