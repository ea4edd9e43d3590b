-- Delete a graph's keys, all of which are given, unless a worker serves it by name. Returns how many keys it had, or -1.
-- A worker that has found it by a pattern lets it go. Replies, and the notices of removed watches, expire.

local leave_mark = ARGV[1] == '1'

if redis.call('EXISTS', lease) == 1 and get('by_pattern') ~= get('active') then
    return -1
end
redis.call('UNLINK', workers)
local dropped = get('dropped')
if dropped and redis.call('HLEN', state) == 1 then
    redis.call('UNLINK', state)
end
local appended, now = get('appended', START), whole(milliseconds()) .. '-0'
local streams = redis.call('HGETALL', watch_streams)
for index = 1, #streams, 2 do
    redis.call('UNLINK', notices .. ':' .. streams[index], notice_sizes .. ':' .. streams[index])
end
local deleted = redis.call('UNLINK', unpack(KEYS, NAMED_KEYS + 1))
if deleted > 0 then
    dropped = later(appended, now) and appended or now
end
if dropped and leave_mark then
    redis.call('HSET', state, 'dropped', dropped)
end
return deleted
