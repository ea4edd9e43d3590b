-- For each of some graphs: say that a worker is alive and what it is running, and renew its lease if it has one.
--
-- Returns for each the news as words, the lease's holder, a signature that changes with all that could concern an idle
-- worker, and the queries that are to be cancelled. An idle graph must cost no more than four commands.

local name, now, full = ARGV[1], milliseconds(), false
local KEYS_EACH, ARGUMENTS_EACH = 6, 5
local SIGNED = {'token', 'mark', 'epoch', 'damage', 'repair', 'dropped', 'skip', 'stall_until'}

-- Forget the dead, and tell whether one of the living reads only versions before `version`.
local function take_census(version)
    local beats, has_older = redis.call('HGETALL', workers), false
    for index = 1, #beats, 2 do
        if tonumber(string.match(beats[index + 1], '%d+')) < now then
            redis.call('HDEL', workers, beats[index])
        elseif tonumber(string.match(beats[index + 1], 'reads=(%d+)') or 1) < version then
            has_older = true
        end
    end
    redis.call('PEXPIRE', workers, 24 * 3600 * 1000)  -- longer than any two censuses are apart
    return has_older
end

-- Return the cancellations that can still take effect, and delete the others.
local function still_cancelled(mark, running)
    local all, open = redis.call('HGETALL', cancelled), {}
    for index = 1, #all, 2 do
        local task = all[index]
        local waits = string.match(task, '^%d+-%d+$') and later(task, mark)
        if waits or task == string.match(running, '%S+') or redis.call('SCARD', pending) > 0 then
            table.insert(open, task)
            table.insert(open, all[index + 1])
        else
            redis.call('HDEL', cancelled, task)
        end
    end
    if #open == 0 then
        redis.call('HDEL', state, 'cancels')
    end
    return open
end

local function beat(token, lease_time, about, running, wishes)
    local alive = whole(now + lease_time) .. ' ' .. about
    local is_new = unless_full('HSET', workers, name, alive)
    if not is_new then
        full, is_new = true, redis.call('HSET', workers, name, alive)
    end
    local news, open, fields, flat = {}, {}, {}, redis.call('HGETALL', state)
    for index = 1, #flat, 2 do
        fields[flat[index]] = flat[index + 1]
    end
    if (is_new == 1 or string.find(wishes, 'census')) and take_census(tonumber(string.match(about, 'reads=(%d+)'))) then
        table.insert(news, 'older_worker')
    end

    local is_leased = token ~= '' and fields.token == token
    if is_leased then
        redis.call('SET', lease, token, 'PX', lease_time)
        table.insert(news, full and 'held full' or 'held')
        for _, flag in ipairs({'full', 'snapshot_wanted', 'claimed'}) do
            if fields[flag] then
                redis.call('HDEL', state, flag)
                table.insert(news, flag)
            end
        end
        if fields.damage and not fields.damage_final then
            redis.call('HDEL', state, 'damage')  -- a standby's trouble, reported while the lease had lapsed
        end
        if running ~= (fields.running or '') then
            redis.call('HSET', state, 'running', running)
        end
        open = fields.cancels and still_cancelled(fields.mark or START, running) or open
    else
        is_leased = redis.call('EXISTS', lease) == 1
        if is_leased and string.find(wishes, 'claim') then
            redis.call('HSET', state, 'claimed', 1)
        end
    end

    local length = redis.pcall('XLEN', log)
    local signature = {tostring(is_leased), type(length) == 'number' and whole(length) or ''}
    for _, field in ipairs(SIGNED) do
        table.insert(signature, fields[field] or '')
    end
    return {table.concat(news, ' '), is_leased and fields.active or '', table.concat(signature, ' '), open}
end

local replies = {}
for index = 0, (#ARGV - 1) / ARGUMENTS_EACH - 1 do
    state, lease, workers, log, cancelled, pending = unpack(KEYS, NAMED_KEYS + 1 + index * KEYS_EACH,
        NAMED_KEYS + (index + 1) * KEYS_EACH)
    table.insert(replies, beat(unpack(ARGV, 2 + index * ARGUMENTS_EACH, 1 + (index + 1) * ARGUMENTS_EACH)))
end
return replies
