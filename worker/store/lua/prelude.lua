-- Put before every script: the layout of the stored data, and the steps that several scripts share.
-- All times come from the store's clock, so the machines' clocks need not agree.

local FORMAT = 1
local MAX_LOSSES = 3

local function key(...)
  return 'thrustarc:' .. table.concat({...}, ':')
end

-- After a failover an open connection may lead to a replica, whose records are stale. Deleting a key that never exists
-- makes it refuse a script that only reads too, and the client connects again. A store whose disk is full is still read.
local probe = redis.pcall('DEL', key('absent'))
if type(probe) == 'table' and (probe.err:find('^READONLY') or probe.err:find('^MASTERDOWN')) then
  return probe
end

local stored_format = tonumber(redis.call('GET', key('format'))) or FORMAT
if stored_format > FORMAT then
  return redis.error_reply('NEWERFORMAT ' .. stored_format)
end

local clock = redis.call('TIME')
local now_us = clock[1] * 1000000 + clock[2]
local now_ms = math.floor(now_us / 1000)

local function field(id, name)
  return redis.call('HGET', key('job', id), name)
end

-- A store that evicts may drop any key, and leave the job's id in the indexes.
local function is_gone(id)
  return not field(id, 'owner')
end

-- As one JSON text: the client library takes far longer over a reply of many parts.
local function record(id)
  return cjson.encode(redis.call('HGETALL', key('job', id)))
end

local function count(event)
  redis.call('HINCRBY', key('counts'), event, 1)
end

-- A new user has no right to any channel. Followers then see the change at their next read.
local function announce_change(id)
  if redis.acl_check_cmd('PUBLISH', key('changed', id), '') then
    redis.call('PUBLISH', key('changed', id), '')
  end
end

-- The fence: only the latest attempt of a running job may write to it.
local function holds(id, attempt)
  return field(id, 'status') == 'running' and field(id, 'attempts') == attempt
end

local function is_unfinished(id)
  return not (is_gone(id) or field(id, 'finished_ms'))
end

-- Moves a job between the indexes. The queue is ordered by submission, so a job that returns goes to its front.
local function set_status(id, status)
  local owner, order, former = field(id, 'owner'), field(id, 'order'), field(id, 'status')
  if former then
    redis.call('ZREM', key('list', owner, former), id)
  end
  redis.call('ZREM', key('queue'), id)
  redis.call('ZREM', key('leases'), id)
  redis.call('HSET', key('job', id), 'status', status)
  redis.call('ZADD', key('list', owner, status), order, id)
  if status == 'accepted' then
    redis.call('ZADD', key('queue'), order, id)
    redis.call('HDEL', key('job', id), 'started_ms', 'progress')
  end
  announce_change(id)
end

-- A trade's flown points are named by their durations. The hash `points` has the outcomes of those that are finished,
-- and the set `unflown` has the rest, each scored by the end of a worker's lease or by one of these. A point whose lease
-- has lapsed is for the trade's own worker alone, so one that kills its process counts against the job.
local OPEN_TO_ALL, LAPSED = 0, 1

local function forget_points(id)
  redis.call('ZREM', key('trades'), id)
  redis.call('DEL', key('points', id), key('unflown', id))
end

local function longest(durations)
  table.sort(durations, function(one, other) return tonumber(one) > tonumber(other) end)
  return durations[1]
end

local function end_job(id, status, ...)
  forget_points(id)
  redis.call('HSET', key('job', id), 'finished_ms', now_ms, ...)
  redis.call('ZADD', key('ended'), now_ms, id)
  set_status(id, status)
  count(status)
end

-- The process that ran the job died. Returns the job's new status.
local function lose(id)
  count('lost')
  if redis.call('HINCRBY', key('job', id), 'losses', 1) < MAX_LOSSES then
    set_status(id, 'accepted')
    return 'accepted'
  end
  end_job(id, 'failed', 'error', cjson.encode({
    code = 'worker_lost',
    detail = 'The process that solved this job died ' .. MAX_LOSSES .. ' times. Look for the job\'s id in the '
      .. 'workers\' logs and check that they have enough memory, or ask for fewer revolutions.',
  }))
  return 'failed'
end

local function erase(id)
  if not is_gone(id) then
    local owner, idempotency = field(id, 'owner'), field(id, 'idempotency')
    if idempotency then
      redis.call('DEL', key('idempotency', owner, idempotency))
    end
    redis.call('ZREM', key('list', owner, 'all'), id)
    redis.call('ZREM', key('list', owner, field(id, 'status')), id)
  end
  for _, index in ipairs({'queue', 'leases', 'ended'}) do
    redis.call('ZREM', key(index), id)
  end
  forget_points(id)
  redis.call('DEL', key('job', id), key('request', id), key('result', id))
end
