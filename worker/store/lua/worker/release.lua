#!lua flags=allow-oom
-- Ends an attempt that has no result. Returns the new status, or nothing to a stale attempt.
local id, attempt, reason, job_error = unpack(ARGV)
if not holds(id, attempt) then
  return false
end
if reason == 'failed' then
  end_job(id, 'failed', 'error', job_error)
elseif reason == 'crashed' then
  lose(id)
else
  set_status(id, 'accepted')
end
return field(id, 'status')
