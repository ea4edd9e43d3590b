-- Return the fields and values of the entry at a reader's cursor, joined, or nil if it is not there.
-- With `audit`, also return what would show an entry that is missing elsewhere. Few values make a quick reply.

local cursor, audit = unpack(ARGV)

local entry = redis.call('XRANGE', log, cursor, cursor)[1]
local joined = entry and table.concat(entry[2]) or false
if audit ~= '1' then
    return {joined, ''}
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
return {joined, table.concat(extent, ' ')}
