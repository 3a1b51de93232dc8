-- Returns {records, the cursor of the next page or ''}, newest first.
local owner, status, cursor, limit = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])
local ids_and_orders = redis.call('ZREVRANGEBYSCORE', key('list', owner, status), '(' .. cursor, '-inf', 'WITHSCORES',
  'LIMIT', 0, limit + 1)
local found, records = #ids_and_orders / 2, {}
for index = 1, math.min(found, limit) do
  local id = ids_and_orders[2 * index - 1]
  if not is_gone(id) then
    table.insert(records, record(id))
  end
end
return {records, found > limit and string.format('%.0f', ids_and_orders[2 * limit]) or ''}
