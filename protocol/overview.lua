-- Read what is known of the graph at one instant. With ARGV[1] set, also look at the log, which copies its end entries.

local about_log = {}
if ARGV[1] == '1' and redis.call('EXISTS', log) == 1 then
    local info = redis.call('XINFO', 'STREAM', log)
    for index = 1, #info, 2 do
        local value = info[index + 1]
        if type(value) == 'table' then
            value = value[1]  -- an entry's id
        end
        if value then
            table.insert(about_log, info[index])
            table.insert(about_log, value)
        end
    end
end

return {
    whole(milliseconds()),
    redis.call('HGETALL', state),
    redis.call('EXISTS', lease),
    redis.call('HGETALL', workers),
    redis.call('SMEMBERS', pending),
    about_log,
}
