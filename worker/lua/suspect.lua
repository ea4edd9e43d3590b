-- Count a try at work that may bring a worker down, or forget the tries once it has not. Returns the count.

local token, suspect, survived = unpack(ARGV)
local A_DAY = 86400

if fenced(token) then
    return -1
end
write_even_if_full()
local tries = string.match(redis.call('HGET', suspects, suspect) or '0', '%d+')
if survived == '1' then
    redis.call('HDEL', suspects, suspect)
elseif redis.call('HGET', suspects, suspect) ~= tries .. ' ' .. token then  -- one try for each term of the lease
    tries = whole(tries + 1)
    redis.call('HSET', suspects, suspect, tries .. ' ' .. token)
    redis.call('EXPIRE', suspects, A_DAY)
end
return tonumber(tries)
