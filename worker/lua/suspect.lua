-- Record how many workers will have died at some work, if the caller dies now. Returns 0 if the caller is fenced.

local token, suspect, deaths = unpack(ARGV)
local A_DAY = 86400

if fenced(token) then
    return 0
end
write_even_if_full()
redis.call('HSET', suspects, suspect, deaths)
redis.call('EXPIRE', suspects, A_DAY)
return 1
