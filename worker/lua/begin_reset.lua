-- Take the lease for a restore or a repair, and append the entry at which the graph will start afresh.
-- Returns that entry's position, its index and the clients' offset, or nothing if the reset may not go ahead.
--
-- `purpose` is 'repair' (if one was asked for), 'create' (if there is no graph) or 'replace'.

local token, name, lease_time, purpose, cursor = unpack(ARGV)

if get('token') ~= token then
    if purpose == 'repair' and (not get('repair') or redis.call('EXISTS', lease) == 1) then
        return {}
    end
    if purpose == 'create' and (get('multigraph') or get('damage')
        or redis.call('XLEN', log) > tonumber(get('appended_entries', 0)) and not get('mark')) then
        return {}
    end
end
redis.call('XLEN', log)  -- a key of another type fails here, before anything is written

write_even_if_full()
local position = redis.call('XADD', log, '*', 'op', 'sync')
for _, passed in ipairs({cursor, get('mark', START)}) do
    if not later(position, passed) then  -- Redis's clock has gone back
        position = redis.call('XADD', log, whole(string.match(passed, '%d+') + 1) .. '-0', 'op', 'sync')
    end
end
redis.call('SET', lease, token, 'PX', lease_time)
redis.call('HSET', state, 'token', token, 'active', name)
if get('damage') then
    redis.call('HSET', state, 'damage_final', 1)
end
return {position, about_log()['entries-added'], get('offset', '0')}
