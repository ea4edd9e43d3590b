-- Return a slice of the joined fields and values of an entry, or nil if it is not there, and their whole length.
-- With `audit`, also return what would show an entry that is missing elsewhere. Few values make a quick reply.

local cursor, audit, on_primary, first, last = unpack(ARGV)

if on_primary == '1' then
    write_even_if_full()  -- a replica refuses this; its log may lag, which is no damage
end
local entry = redis.call('XRANGE', log, cursor, cursor)[1]
local joined = entry and table.concat(entry[2])
local slice, length = joined and string.sub(joined, tonumber(first), tonumber(last)) or false, #(joined or '')
if audit ~= '1' then
    return {slice, length, ''}
end
local about = about_log()
local extent = {
    whole(about['entries-added'] or 0),
    whole(about['length'] or 0),
    about['first-entry'] or START,
    about['max-deleted-entry-id'] or START,
    get('epoch', START),
    get('origin', START),
}
return {slice, length, table.concat(extent, ' ')}
