#!lua flags=allow-oom
-- Writes nothing. Since it declares that it may, a store that takes no writes refuses to run it.
return true
