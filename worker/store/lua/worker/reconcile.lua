#!lua flags=allow-oom
-- Takes back lapsed leases and erases old jobs.
-- Returns {the time, {id, new status} of each lost job, how many queued jobs and open points have no wake-up message}.
local lapsed_before_ms, keep_ms, wakeup_list = unpack(ARGV)
local BATCH = 200 -- A script blocks the store while it runs.

local lost = {}
for _, id in ipairs(redis.call('ZRANGEBYSCORE', key('leases'), '-inf', lapsed_before_ms, 'LIMIT', 0, BATCH)) do
  if is_gone(id) then
    erase(id)
  else
    table.insert(lost, {id, lose(id)})
  end
end
for _, id in ipairs(redis.call('ZRANGEBYSCORE', key('ended'), '-inf', now_ms - keep_ms, 'LIMIT', 0, BATCH)) do
  erase(id)
end
local open_points = 0
for _, id in ipairs(redis.call('ZRANGE', key('trades'), 0, BATCH)) do
  if is_unfinished(id) then
    open_points = open_points + #redis.call('ZRANGEBYSCORE', key('unflown', id), OPEN_TO_ALL, OPEN_TO_ALL)
  else
    forget_points(id) -- It was evicted, or ended by a version that shares no points.
  end
end
local unwoken = redis.call('ZCARD', key('queue')) - redis.call('LLEN', wakeup_list)
return {now_ms, lost, math.min(BATCH, unwoken), math.min(BATCH, open_points + math.min(unwoken, 0))}
