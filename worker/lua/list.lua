#!lua flags=no-writes
-- Returns {records, the cursor of the next page or ''}, newest first.
local owner, status, cursor, limit = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])
local ids = redis.call('ZREVRANGEBYSCORE', key('list', owner, status), '(' .. cursor, '-inf', 'LIMIT', 0, limit + 1)
local records = {}
for index = 1, math.min(#ids, limit) do
  records[index] = record(ids[index])
end
return {records, #ids > limit and field(ids[limit], 'order') or ''}
