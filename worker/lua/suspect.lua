-- Store a suspect's record, as it is to stand if the caller dies now. Returns 0 if the caller is fenced.

local token, suspect, record = unpack(ARGV)
local A_DAY = 86400

if fenced(token) then
    return 0
end
write_even_if_full()
redis.call('HSET', suspects, suspect, record)
redis.call('EXPIRE', suspects, A_DAY)
return 1
