#!lua flags=allow-oom
-- Dismisses an unfinished job or erases a finished one. Returns {'dismissed', record}, {'erased'} or nothing.
local id, owner = unpack(ARGV)
if field(id, 'owner') ~= owner then
  return false
end
if field(id, 'finished_ms') then
  erase(id)
  return {'erased'}
end
end_job(id, 'dismissed')
return {'dismissed', record(id)}
