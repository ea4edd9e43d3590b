-- Make the draft the newer snapshot, by giving it its manifest, and trim the log to the older one.
-- Returns 1, or 0 if the caller is fenced, or -1 if Redis has lost some of the chunks.
--
-- `older` says which snapshot becomes the older one: the one that was 'newer', the one that was 'older' already, or, in
-- a 'reset', none. A reset, which is a restore or a repair, starts the graph afresh at `position`.

local token, manifest, chunks, position, older, trim_to, latest_version = unpack(ARGV, 1, 7)
local FIRST_PROGRESS = 8

if redis.call('HGET', snapshot_newer, 'manifest') == manifest then
    return 1  -- its reply was lost
end
if fenced(token) then
    return 0
end
if redis.call('HLEN', snapshot_draft) ~= tonumber(chunks) then
    return -1
end
redis.call('XLEN', log)  -- a key of another type fails here, before anything is written

write_even_if_full()
if older ~= 'older' then
    redis.call('UNLINK', snapshot_older)
end
if older == 'newer' and redis.call('EXISTS', snapshot_newer) == 1 then
    redis.call('RENAME', snapshot_newer, snapshot_older)
end
redis.call('UNLINK', snapshot_newer)
redis.call('HSET', snapshot_draft, 'manifest', manifest)
redis.call('RENAME', snapshot_draft, snapshot_newer)
redis.call('XTRIM', log, 'MINID', trim_to)
redis.call('HSET', state, 'snapshot_position', position, 'snapshot_time', whole(milliseconds()))

if older == 'reset' then
    local streams = redis.call('HGETALL', watch_streams)
    for index = 1, #streams, 2 do  -- a watch that the restored graph has too takes its stream up again
        redis.call('XTRIM', notices .. ':' .. streams[index], 'MAXLEN', 0)  -- no budget would count its notices
        redis.call('EXPIRE', notices .. ':' .. streams[index], 86400)
        redis.call('UNLINK', notice_sizes .. ':' .. streams[index])
    end
    redis.call('HDEL', state, 'watch_streams_bytes')
    redis.call('UNLINK', lease, pending, suspects, history, latest_notices, watch_streams, watch_readings)
    redis.call('HDEL', state, 'token', 'damage', 'damage_final', 'repair', 'set_aside', 'multigraph')
    redis.call('HDEL', state, 'stall', 'stall_position', 'stall_until', 'skip', 'history_from', 'history_through')
    for version = 2, tonumber(latest_version) do
        redis.call('HDEL', state, 'version_' .. whole(version - 1) .. '_spans')
        redis.call('HSET', state, 'version_' .. whole(version) .. '_through', position)
    end
    redis.call('HSET', state, 'epoch', position, 'mark', position, unpack(ARGV, FIRST_PROGRESS))
end
return 1
