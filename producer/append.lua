-- Append a producer's entries to the log, or say why not. Returns an outcome and a detail:
--   appended   the position of the last entry
--   repeated   the record of the idempotency key, which the graph has seen with the same entry
--   reused     the position of the other entry for which that key was given
--   damaged    what has happened to the graph
--   mismatch   the graph's type, which is not the stated one
--   misfit     the graph's type, which does not take these updates
--   outdated   the version and the name of a worker that could not read the entries
--   backlog    the bytes that the worker has yet to apply, which are too many
--   full       nothing; Redis is at its maxmemory
--
-- The arguments are the following, and then the msgpack of each entry. A type of graph is written as one digit.
--   producer, sequence   the producer's id, and the number of the first entry
--   acknowledged         the position of the producer's previous entry
--   stated               the type that the caller has asked for, or nothing
--   fitting              the types that take these updates, or 'any' if there is no update among the entries
--   reply                the name of the stream to which outcomes go
--   versions             for each entry, the digit of the first version that reads it
--   key, digest          the hashes of an idempotency key and of the one entry, or nothing

local producer, sequence, acknowledged, stated, fitting, reply, versions, key, digest = unpack(ARGV, 1, 9)
local FIRST_PAYLOAD = 10
local KEPT_KEYS = 10000
local SIMPLE, LINKS = '0', '2'
local DEFAULT_BACKLOG = 256 * 2 ^ 20  -- until a worker sets its own

if get('damage') then
    return {'damaged', get('damage')}
end

-- The producer's last entry was acknowledged, so it must still be there, unless it was applied and then trimmed away,
-- or its graph was given up.
local function is_lost()
    if acknowledged == get('appended') or not later(acknowledged, get('epoch', START)) then
        return false
    end
    if not later(acknowledged, get('dropped', START)) then
        return false
    end
    local nearest = redis.call('XREVRANGE', log, acknowledged, '-', 'COUNT', 1)[1]
    if nearest then
        return nearest[1] ~= acknowledged
    end
    return later(acknowledged, get('mark', START)) or later(get('origin', START), acknowledged)
end

if is_lost() then
    write_even_if_full()
    local damage = 'the entry that Redis acknowledged at ' .. acknowledged .. ' is no longer in the log'
    redis.call('HSET', state, 'damage', damage, 'damage_final', 1)
    redis.call('HDEL', state, 'token')
    redis.call('DEL', lease)
    return {'damaged', damage}
end

-- A key's record is the entry's position and digest. Once the outcome is known, '=' and any reason for refusal follow.
-- A restore has undone the entries before it, so their keys count as new.
local record = key ~= '' and redis.call('HGET', idempotency_keys, key)
if record then
    local known_position, known_digest = string.match(record, '^(%S+) (%S+)')
    if later(known_position, get('epoch', START)) then
        return known_digest == digest and {'repeated', record} or {'reused', known_position}
    end
end

-- Until a worker has read the log, the graph's type is known only if every entry came through this script.
local graph_type = get('multigraph')
local fixes_type = not graph_type and fitting ~= 'any' and redis.call('XLEN', log) <= tonumber(get('appended_entries', 0))
if fixes_type then
    graph_type = stated ~= '' and stated or SIMPLE
end
if graph_type and stated ~= '' and stated ~= graph_type then
    return {'mismatch', graph_type}
end
if graph_type and fitting ~= 'any' and not string.find(fitting, graph_type) then
    return {'misfit', graph_type}
end

-- A worker that rejected an entry which the others apply would hold another graph, and serve it after a takeover.
local needed = 1
for digit in string.gmatch(versions, '%d') do
    needed = math.max(needed, tonumber(digit))
end
if needed > 1 then
    local beats, now = redis.call('HGETALL', workers), milliseconds()
    for index = 1, #beats, 2 do
        local beat = beats[index + 1]
        local reads = tonumber(string.match(beat, 'reads=(%d+)') or 1)
        if tonumber(string.match(beat, '%d+')) > now and reads < needed then
            return {'outdated', whole(reads) .. ' ' .. beats[index]}
        end
    end
end

local offset, size = tonumber(get('offset', 0)), 0
for index = FIRST_PAYLOAD, #ARGV do
    size = size + #ARGV[index]
end
local backlog = offset - tonumber(get('applied_offset', 0))
if backlog > 0 and backlog + size > tonumber(get('max_backlog', DEFAULT_BACKLOG)) then
    return {'backlog', whole(backlog)}
end

local ENVELOPE_BYTES = 100
local position
for index = FIRST_PAYLOAD, #ARGV do
    offset = offset + #ARGV[index] + ENVELOPE_BYTES
    local number = index - FIRST_PAYLOAD
    local command = {
        'XADD', log, '*', 'version', string.sub(versions, number + 1, number + 1),
        'producer', producer, 'sequence', whole(sequence + number),
        'reply', reply, 'offset', whole(offset), 'msgpack', ARGV[index],
    }
    if stated ~= '' then
        table.insert(command, stated == LINKS and 'links' or 'multigraph')
        table.insert(command, stated == LINKS and 1 or stated)
    end
    position = unless_full(unpack(command))
    if not position then
        return {'full', ''}
    end
    if not get('origin') and redis.call('XLEN', log) == 1 then
        redis.call('HSET', state, 'origin', position)
    end
end
redis.call('HSET', state, 'offset', whole(offset), 'appended', position)
redis.call('HINCRBY', state, 'appended_entries', #ARGV - FIRST_PAYLOAD + 1)
if fixes_type then
    redis.call('HSET', state, 'multigraph', graph_type)
end
if key ~= '' then
    redis.call('HSET', idempotency_keys, key, position .. ' ' .. digest)
    redis.call('XADD', idempotency_order, '*', 'key', key)
    if redis.call('XLEN', idempotency_order) > KEPT_KEYS then
        local oldest = redis.call('XRANGE', idempotency_order, '-', '+', 'COUNT', 1)[1]
        redis.call('HDEL', idempotency_keys, oldest[2][2])
        redis.call('XTRIM', idempotency_order, 'MAXLEN', KEPT_KEYS)
    end
end
for index = NAMED_KEYS + 1, #KEYS do  -- reply streams that the producer has finished with
    redis.call('UNLINK', KEYS[index])
end
return {'appended', position}
