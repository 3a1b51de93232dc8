-- Returns how many jobs, and flown points of trades, run or wait.
local wanted = redis.call('ZCARD', key('queue')) + redis.call('ZCARD', key('leases'))
for _, id in ipairs(redis.call('ZRANGE', key('trades'), 0, -1)) do
  wanted = wanted + redis.call('ZCARD', key('unflown', id))
end
return wanted
