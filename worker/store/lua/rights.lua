-- Put before every script. A script that is refused a command halfway keeps what it has written, so ask first.
do
  local any = 'thrustarc:*' -- As a key, only a rule that covers all of ours matches it.
  local needed = {
    {'TIME'}, {'GET', any}, {'SET', any, 0}, {'MSET', any, 0}, {'INCR', any}, {'DEL', any}, {'EXISTS', any},
    {'EXPIRE', any, 0}, {'TTL', any},
    {'HGET', any, 0}, {'HGETALL', any}, {'HSET', any, 0, 0}, {'HDEL', any, 0}, {'HINCRBY', any, 0, 0},
    {'ZADD', any, 0, 0}, {'ZREM', any, 0}, {'ZCARD', any}, {'ZRANGE', any, 0, 0},
    {'ZRANGEBYSCORE', any, 0, 0}, {'ZREVRANGEBYSCORE', any, 0, 0}, {'ZREMRANGEBYSCORE', any, 0, 0},
    -- Celery's. Without them jobs would be taken and never run.
    {'PING'}, {'MULTI'}, {'EXEC'}, {'SADD', any, 0}, {'LPUSH', any, 0}, {'LLEN', any}, {'BRPOP', any, 0},
  }
  for _, command in ipairs(needed) do
    if not redis.acl_check_cmd(unpack(command)) then
      return redis.error_reply('NORIGHT ' .. command[1])
    end
  end
end
