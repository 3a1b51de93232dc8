#!lua flags=allow-oom
-- Dismisses the job if it is unfinished. Returns {1 if it did so, record}, or nothing if this owner has no such job.
local id, owner = unpack(ARGV)
if field(id, 'owner') ~= owner then
  return false
end
local dismisses = is_unfinished(id)
if dismisses then
  end_job(id, 'dismissed')
end
return {dismisses and 1 or 0, record(id)}
