#!lua flags=allow-oom
-- For a trade's own worker: takes the longest of these points that no other worker holds. Returns its duration,
-- or nothing. It needs no lease beside the job's, and the job's next attempt finds it free.
local id, attempt = unpack(ARGV)
local is_free, wanted = {}, {}
for _, duration in ipairs(redis.call('ZRANGEBYSCORE', key('unflown', id), '-inf', now_ms)) do
  is_free[duration] = true
end
for _, duration in ipairs({unpack(ARGV, 3)}) do
  if is_free[duration] then
    table.insert(wanted, duration)
  end
end
local duration = holds(id, attempt) and longest(wanted)
if not duration then
  return false
end
redis.call('ZADD', key('unflown', id), LAPSED, duration)
return duration
