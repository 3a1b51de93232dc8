#!lua
-- Returns {'created' or 'repeated', record}, {'conflict'}, {'queue_full'} or {'too_often', seconds to wait}.
local id, owner, client, kind, name, request, idempotency, max_queued, max_per_minute = unpack(ARGV)

if idempotency ~= '' then
  local earlier = redis.call('GET', key('idempotency', owner, idempotency))
  if earlier and not is_gone(earlier) then
    local earlier_request = redis.call('GET', key('request', earlier)) or request -- It may have been evicted.
    if field(earlier, 'kind') == kind and earlier_request == request then
      return {'repeated', record(earlier)}
    end
    return {'conflict'}
  end
end
if redis.call('ZCARD', key('queue')) >= tonumber(max_queued) then
  return {'queue_full'}
end
if (tonumber(redis.call('GET', key('rate', client))) or 0) >= tonumber(max_per_minute) then
  return {'too_often', redis.call('TTL', key('rate', client))}
end
redis.call('INCR', key('rate', client))
redis.call('EXPIRE', key('rate', client), 60, 'NX')

-- The time, made unique. A plain counter would tell each client how many jobs the others have.
local order = math.max(now_us, (tonumber(redis.call('GET', key('last_order'))) or 0) + 1)
redis.call('MSET', key('last_order'), order, key('format'), FORMAT, key('request', id), request)
redis.call('HSET', key('job', id), 'id', id, 'owner', owner, 'order', order, 'kind', kind, 'name', name,
  'created_ms', now_ms, 'attempts', 0)
if idempotency ~= '' then
  redis.call('SET', key('idempotency', owner, idempotency), id)
  redis.call('HSET', key('job', id), 'idempotency', idempotency)
end
redis.call('ZADD', key('list', owner, 'all'), order, id)
set_status(id, 'accepted')
count('submitted')
return {'created', record(id)}
