-- Take the lease, if it is free and the caller's graph is at the mark, with no restore, skip or drop unseen.
-- Returns 0 if not, 1 after a clean hand-over, and 2 if the last holder vanished.

local token, name, lease_time, cursor, epoch, set_aside, dropped, is_named = unpack(ARGV)

if get('token') == token then
    return 2
end
if redis.call('EXISTS', lease) == 1 or get('damage_final') or later(get('mark', START), cursor)
    or get('epoch', START) ~= epoch or get('set_aside', '') ~= set_aside or get('dropped', '') ~= dropped then
    return 0
end

local vanished = get('token')
write_even_if_full()
redis.call('SET', lease, token, 'PX', lease_time)
redis.call('HSET', state, 'token', token, 'active', name, 'by_pattern', is_named == '1' and '' or name)
redis.call('HDEL', state, 'damage', 'repair', 'batch', 'failure', 'claimed', 'running')
forget_standbys_stall()
return vanished and 2 or 1
