-- Returns the record, or nothing if this owner has no such job.
local id, owner = unpack(ARGV)
return field(id, 'owner') == owner and record(id)
