-- Note that a worker begins to build the graph, or has survived that. Returns how many have died at it since.

local name, stage = unpack(ARGV)
local A_DAY = 86400

write_even_if_full()
local deaths, now, tries = 0, milliseconds(), redis.call('HGETALL', suspects)
for index = 1, #tries, 2 do
    local loader = string.match(tries[index], '^load (.*)')
    local beat = loader and redis.call('HGET', workers, loader)
    if loader and (loader == name or not beat or tonumber(string.match(beat, '%d+')) < now) then
        deaths = deaths + 1
        if stage == 'end' then
            redis.call('HDEL', suspects, tries[index])
        end
    end
end
if stage == 'begin' then
    redis.call('HSET', suspects, 'load ' .. name, 1)
    redis.call('EXPIRE', suspects, A_DAY)
end
return deaths
