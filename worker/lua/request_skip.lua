-- Let the workers pass over the entry that the graph is stalled at. Returns 0 if it is not stalled there.

local position = ARGV[1]

if get('stall_position') ~= position or not later(position, get('mark', START)) then
    return 0
end
write_even_if_full()
redis.call('HSET', state, 'skip', position)
redis.call('HDEL', state, 'stall_until')
return 1
