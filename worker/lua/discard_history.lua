-- Delete the archive of the graph's past. Returns 0 if the caller is fenced.

if fenced(ARGV[1]) then
    return 0
end
redis.call('UNLINK', history)
redis.call('HDEL', state, 'history_from', 'history_through')
return 1
