-- Record that a worker cannot build the graph.
--
-- `final` damage means that the log is not the one that the worker has seen, and it stops every worker. Otherwise
-- the trouble may be this worker's alone: if another is serving, it is asked for a snapshot instead.

local reason, final, epoch, dropped, ask_for_snapshot = unpack(ARGV)

if later(get('epoch', START), epoch) or get('damage_final') or get('dropped', dropped) ~= dropped then
    return 0
end
write_even_if_full()
if final == '1' then
    redis.call('HSET', state, 'damage', reason, 'damage_final', 1)
    redis.call('HDEL', state, 'token')
    redis.call('DEL', lease)
elseif redis.call('EXISTS', lease) == 0 then
    redis.call('HSET', state, 'damage', reason)
elseif ask_for_snapshot == '1' then
    redis.call('HSET', state, 'snapshot_wanted', 1)
end
return 1
