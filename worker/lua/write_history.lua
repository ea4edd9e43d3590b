-- Write one field of the archive: a chunk, or the index. Returns 0 if the caller is fenced.
-- With the index come the positions that the archive covers, and the numbers of the chunks that it has given up.

local token, field, value, oldest, through, id, first_stored, first_kept = unpack(ARGV)

if fenced(token) then
    return 0
end
write_even_if_full()
redis.call('HSET', history, field, value)
if field == 'index' then
    redis.call('HSET', state, 'history_from', oldest, 'history_through', through)
    for number = tonumber(first_stored), first_kept - 1 do
        redis.call('HDEL', history, id .. ':' .. whole(number))
    end
end
return 1
