-- Give up the lease. Unless that is `clean`, the token stays, which tells the next holder to take care.

local token, clean, leaving_worker = unpack(ARGV)

redis.call('HDEL', workers, leaving_worker)
if not fenced(token) then
    redis.call('DEL', lease)
    if clean == '1' then
        redis.call('HDEL', state, 'token', 'failure', 'running')
        forget_standbys_stall()
    else
        redis.call('HSET', state, 'token', 'abandoned')
    end
end
return 1
