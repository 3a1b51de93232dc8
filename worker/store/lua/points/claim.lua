#!lua flags=allow-oom
-- For an idle worker: takes an open point of the oldest trade, unless a job waits.
-- Returns {id, duration, request} or nothing.
-- The longest is likely to be the slowest, so it goes first and the workers finish together.
local lease_ms = ARGV[1]
if redis.call('ZCARD', key('queue')) > 0 then
  return false
end
for _, id in ipairs(redis.call('ZRANGE', key('trades'), 0, -1)) do
  local duration = longest(redis.call('ZRANGEBYSCORE', key('unflown', id), OPEN_TO_ALL, OPEN_TO_ALL))
  local request = duration and is_unfinished(id) and redis.call('GET', key('request', id))
  if request then
    redis.call('ZADD', key('unflown', id), now_ms + lease_ms, duration)
    return {id, duration, request}
  end
end
return false
