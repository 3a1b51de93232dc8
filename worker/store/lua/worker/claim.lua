#!lua flags=allow-oom
-- Takes the oldest queued job. Returns {id, attempt, kind, request}, or nothing.
local lease_ms, progress = unpack(ARGV)

local function oldest_whole_job()
  while true do
    local id = redis.call('ZRANGE', key('queue'), 0, 0)[1]
    if not id then
      return nil
    elseif is_gone(id) then
      erase(id)
    elseif redis.call('EXISTS', key('request', id)) == 0 then
      end_job(id, 'failed', 'error', cjson.encode({
        code = 'internal',
        detail = 'The store evicted this job\'s request. Set its maxmemory-policy to noeviction, and post it again.',
      }))
    else
      return id
    end
  end
end

local id = oldest_whole_job()
if not id then
  return false
end
redis.call('HSET', key('job', id), 'started_ms', now_ms, 'progress', progress)
set_status(id, 'running')
redis.call('ZADD', key('leases'), now_ms + lease_ms, id)
local attempt = redis.call('HINCRBY', key('job', id), 'attempts', 1)
return {id, attempt, field(id, 'kind'), redis.call('GET', key('request', id))}
