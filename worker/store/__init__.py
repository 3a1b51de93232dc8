"""The job store, a Valkey or Redis server. Its record of a job is the truth, and each change is one atomic script."""
