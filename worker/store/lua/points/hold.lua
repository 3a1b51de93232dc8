#!lua flags=allow-oom
-- Renews the lease on a point. Returns 0 if the point is no longer wanted, or if its worker must give way to a job.
local id, duration, lease_ms, patience_ms = unpack(ARGV)
if not is_unfinished(id) or redis.call('HGET', key('points', id), duration) then
  return 0
end
-- The trade itself is in the queue if its worker has died, and can wait for its own point.
for _, waiting in ipairs(redis.call('ZRANGEBYSCORE', key('queue'), '-inf', now_us - 1000 * patience_ms, 'LIMIT', 0, 2)) do
  if waiting ~= id then
    redis.call('ZADD', key('unflown', id), 'XX', OPEN_TO_ALL, duration)
    return 0
  end
end
redis.call('ZADD', key('unflown', id), 'XX', now_ms + lease_ms, duration)
return 1
