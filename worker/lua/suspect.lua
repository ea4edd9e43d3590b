-- Count a try at work that may bring a worker down. Returns the count, or -1 if the caller is fenced.

local token, suspect = unpack(ARGV)
local A_DAY = 86400

if fenced(token) then
    return -1
end
write_even_if_full()
local tries = string.match(redis.call('HGET', suspects, suspect) or '0', '%d+')
if redis.call('HGET', suspects, suspect) ~= tries .. ' ' .. token then  -- one try for each term of the lease
    tries = whole(tries + 1)
    redis.call('HSET', suspects, suspect, tries .. ' ' .. token)
    redis.call('EXPIRE', suspects, A_DAY)
end
return tonumber(tries)
