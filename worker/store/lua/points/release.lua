#!lua flags=allow-oom
-- Ends the work on a point. Its outcome is the same whoever finds it, so the first is kept and there is no fence.
-- A trade has at most 50 small ones, which even a full store takes.
local id, duration, reason, outcome = unpack(ARGV)
if reason ~= 'finished' then
  redis.call('ZADD', key('unflown', id), 'XX', reason == 'handed_back' and OPEN_TO_ALL or LAPSED, duration)
elseif redis.call('ZREM', key('unflown', id), duration) == 1 then
  redis.call('HSET', key('points', id), duration, outcome)
end
