-- Record why a worker cannot go on: at an entry, or with no position, in building the graph as far as the mark.
-- For `pause` milliseconds no other is to try. An entry that the graph is stalled at is the better explanation.

local reason, position, pause = unpack(ARGV)

local mark, earlier = get('mark', START), get('stall_position', '')
if position ~= '' and not later(position, mark) then
    return 0
end
write_even_if_full()
if position ~= '' or earlier == '' or not later(earlier, mark) then
    redis.call('HSET', state, 'stall', reason, 'stall_position', position)
end
if pause ~= '0' then
    redis.call('HSET', state, 'stall_until', whole(milliseconds() + pause))
end
return 1
