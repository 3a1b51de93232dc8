-- Returns a job's request or result, or nothing if that is gone.
local id, part = unpack(ARGV)
return redis.call('GET', key(part, id))
