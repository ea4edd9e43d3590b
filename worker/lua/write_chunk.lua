-- Add a chunk to the snapshot that is being written. The first clears away any that was left unfinished.

local token, lease_time, first, field, chunk = unpack(ARGV)

if fenced(token) then
    return 0
end
write_even_if_full()
if first == '1' then
    redis.call('UNLINK', snapshot_draft)
end
redis.call('HSET', snapshot_draft, field, chunk)
redis.call('SET', lease, token, 'PX', lease_time)
return 1
