"""The life of a job in a worker: it is claimed, attempted under a lease, and queued again if the attempt is lost."""
