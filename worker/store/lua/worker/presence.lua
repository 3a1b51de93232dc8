#!lua flags=allow-oom
-- Notes that a worker lives for so many more milliseconds.
local name, lifetime_ms = unpack(ARGV)
redis.call('ZADD', key('workers'), now_ms + lifetime_ms, name)
redis.call('ZREMRANGEBYSCORE', key('workers'), '-inf', now_ms)
