-- Say that a worker is alive, where its cursor is and whether it compiles, and renew its lease if it has one.
-- Returns whether it has, whether Redis has run full since the last beat, and whether a standby needs a snapshot.

local token, name, lease_time, about = unpack(ARGV)

local now = milliseconds()
local alive = whole(now + lease_time) .. ' ' .. about
if not unless_full('HSET', workers, name, alive) then
    redis.call('HSET', workers, name, alive)
end
local beats = redis.call('HGETALL', workers)
for index = 1, #beats, 2 do
    if tonumber(string.match(beats[index + 1], '%d+')) < now then
        redis.call('HDEL', workers, beats[index])
    end
end
redis.call('PEXPIRE', workers, 2 * 3600 * 1000)  -- longer than any lease
if token == '' or fenced(token) then
    return {0, 0, 0}
end

redis.call('SET', lease, token, 'PX', lease_time)
if not get('damage_final') then
    redis.call('HDEL', state, 'damage')  -- a standby's trouble, reported while the lease had lapsed
end
return {1, redis.call('HDEL', state, 'full'), redis.call('HDEL', state, 'snapshot_wanted')}
