-- Ask the workers of a damaged graph to go on with what is left, or with ARGV[1] = 0, take that back.

write_even_if_full()
if ARGV[1] == '0' then
    return redis.call('HDEL', state, 'repair')
end
if not get('damage') then
    return 0
end
redis.call('HSET', state, 'repair', 1)
return 1
