-- Remember, beside an idempotency key, what became of its entry: the worker's reason for refusing it, or nothing.
-- `append.lua` describes the record. Nothing is written if the key was forgotten meanwhile, or Redis is full.

local key, position, reason = unpack(ARGV)

local known_position, digest = string.match(redis.call('HGET', idempotency_keys, key) or '', '^(%S+) (%S+)')
if known_position == position then
    redis.pcall('HSET', idempotency_keys, key, position .. ' ' .. digest .. ' =' .. reason)
end
return 1
