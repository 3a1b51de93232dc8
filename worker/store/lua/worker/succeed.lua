#!lua
-- Stores the result, which a full store refuses. Returns the new status, or nothing to a stale attempt.
local id, attempt, progress, summary, result = unpack(ARGV)
if not holds(id, attempt) then
  return false
end
redis.call('SET', key('result', id), result)
end_job(id, 'successful', 'progress', progress, 'summary', summary)
return 'successful'
