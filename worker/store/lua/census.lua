-- Returns {queued, running, ended, the living workers' names, counts since the store was made}.
return {
  redis.call('ZCARD', key('queue')),
  redis.call('ZCARD', key('leases')),
  redis.call('ZCARD', key('ended')),
  redis.call('ZRANGEBYSCORE', key('workers'), now_ms, '+inf'),
  redis.call('HGETALL', key('counts')),
}
