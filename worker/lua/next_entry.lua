-- Return the position of the first entry after a given one, and the length of each of its fields and values.

local entry = redis.call('XRANGE', log, '(' .. ARGV[1], '+', 'COUNT', 1)[1]
if not entry then
    return {}
end
local reply = {entry[1]}
for index, text in ipairs(entry[2]) do
    reply[index + 1] = #text
end
return reply
