-- Read what is known of the graph at one instant. With ARGV[1] set, also look at the log. With ARGV[2] set, a
-- replica refuses, as it does any write.

if ARGV[2] == '1' then
    write_even_if_full()
end
local about, extent = ARGV[1] == '1' and about_log() or {}, {}
for _, field in ipairs({'length', 'entries-added', 'first-entry', 'last-entry'}) do
    if about[field] then
        table.insert(extent, field)
        table.insert(extent, about[field])
    end
end

return {
    whole(milliseconds()),
    redis.call('HGETALL', state),
    redis.call('EXISTS', lease),
    redis.call('HGETALL', workers),
    redis.call('SMEMBERS', pending),
    extent,
}
