-- Ask the worker to stop a query, by its position, or a look at a watch. `by` is 'operator' or 'caller'.

local task, by = unpack(ARGV)

write_even_if_full()
if by == 'operator' or not redis.call('HGET', cancelled, task) then
    redis.call('HSET', cancelled, task, by)
end
redis.call('HSET', state, 'cancels', 1)
return 1
