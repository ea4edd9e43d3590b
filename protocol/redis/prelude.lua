-- What every script starts with, after a local for each key that it names.

local START = '0-0'

-- Whether stream id a comes after b. They are compared as text, since Lua's numbers hold only 53 bits.
local function later(a, b)
    local a_time, a_count = string.match(a, '(%d+)-(%d+)')
    local b_time, b_count = string.match(b, '(%d+)-(%d+)')
    if a_time == b_time then
        a_time, b_time = a_count, b_count
    end
    if #a_time ~= #b_time then
        return #a_time > #b_time
    end
    return a_time > b_time
end

local function whole(number)
    return string.format('%.0f', number)
end

local function milliseconds()
    local time = redis.call('TIME')
    return time[1] * 1000 + math.floor(time[2] / 1000)
end

local function get(field, default)
    return redis.call('HGET', state, field) or default
end

-- At maxmemory Redis stops a script only at its first write, and only if that write takes memory. This one takes none.
local function write_even_if_full()
    redis.call('HDEL', state, '')
end

-- Run the script's first write, and return its reply, or nil if Redis is at maxmemory. The worker then hears of it.
local function unless_full(...)
    local reply = redis.pcall(...)
    if type(reply) ~= 'table' or not reply.err then
        return reply
    end
    if not string.find(reply.err, 'OOM') then
        return redis.call(...)  -- fails again, and this time the caller is told
    end
    write_even_if_full()
    redis.call('HSET', state, 'full', 1)
    return nil
end

-- A stream's counters and the ids of its end entries, by their names in XINFO, which copies those entries.
local function about_stream(stream)
    local about = {}
    if redis.call('EXISTS', stream) == 1 then
        local info = redis.call('XINFO', 'STREAM', stream)
        for index = 1, #info, 2 do
            local value = info[index + 1]
            about[info[index]] = type(value) == 'table' and value[1] or value
        end
        if not about['entries-added'] then
            error('this server is older than Redis 7.0, which cutstream needs to notice lost entries')
        end
    end
    return about
end

local function about_log()
    return about_stream(log)
end

-- A stall at no entry is one worker's failure to build the graph, so it is over once another has served it.
local function forget_standbys_stall()
    if get('stall_position') == '' then
        redis.call('HDEL', state, 'stall', 'stall_position', 'stall_until')
    end
end

-- The fence: only the worker that took the lease last may write.
local function fenced(token)
    return get('token') ~= token
end

