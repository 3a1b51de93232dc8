#!lua flags=allow-oom
-- Renews the lease and stores the progress. Returns 0 if the job is no longer this attempt's.
local id, attempt, lease_ms, progress = unpack(ARGV)
if not holds(id, attempt) then
  return 0
end
redis.call('ZADD', key('leases'), now_ms + lease_ms, id)
if field(id, 'progress') ~= progress then
  redis.call('HSET', key('job', id), 'progress', progress)
  announce_change(id)
end
return 1
