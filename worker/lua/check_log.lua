-- Return the entry at a reader's cursor, if it is there; and with `audit`, what would show an entry missing elsewhere.

local cursor, audit = unpack(ARGV)

local found = redis.call('XRANGE', log, cursor, cursor)
if audit ~= '1' then
    return {found}
end
local about = about_log()
return {
    found,
    about['entries-added'] or 0,
    about['length'] or 0,
    about['first-entry'] or START,
    about['max-deleted-entry-id'] or START,
    get('epoch', START),
    get('origin', START),
}
