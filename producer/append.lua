-- Append a producer's entries, unless the graph is damaged, of another kind, or too far behind, or one of
-- its workers could not read them.
--
-- A kind of graph is a digit. `fitting` lists those that take the entries, and `versions` has a digit for each entry.

local producer, sequence, acknowledged, stated, fitting, reply, versions = unpack(ARGV, 1, 7)
local FIRST_PAYLOAD = 8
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

-- Until a worker has read the log, its kind is known only if every entry came through this script.
local kind = get('multigraph')
local fixes_kind = not kind and fitting ~= 'any' and redis.call('XLEN', log) <= tonumber(get('appended_entries', 0))
if fixes_kind then
    kind = stated ~= '' and stated or SIMPLE
end
if kind and stated ~= '' and stated ~= kind then
    return {'mismatch', kind}
end
if kind and fitting ~= 'any' and not string.find(fitting, kind) then
    return {'misfit', kind}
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
if fixes_kind then
    redis.call('HSET', state, 'multigraph', kind)
end
for index = NAMED_KEYS + 1, #KEYS do  -- reply streams that the producer has finished with
    redis.call('UNLINK', KEYS[index])
end
return {'appended', position}
