-- Delete a graph's keys, all of which are given, unless a worker serves it. Returns how many keys it had, or -1. Replies expire by themselves.

if redis.call('EXISTS', lease) == 1 then
    return -1
end
redis.call('UNLINK', workers)
return redis.call('UNLINK', unpack(KEYS, NAMED_KEYS + 1))
