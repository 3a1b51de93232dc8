#!lua flags=allow-oom
-- Opens those of a trade's points that are new. Returns {how many, {duration, outcome} of each finished one}.
local id, attempt = unpack(ARGV)
local opened, finished = 0, {}
if holds(id, attempt) then
  for _, duration in ipairs({unpack(ARGV, 3)}) do
    local outcome = redis.call('HGET', key('points', id), duration)
    if outcome then
      table.insert(finished, {duration, outcome})
    else
      redis.call('ZADD', key('trades'), 'NX', field(id, 'order'), id)
      opened = opened + redis.call('ZADD', key('unflown', id), 'NX', OPEN_TO_ALL, duration)
    end
  end
end
return {opened, finished}
