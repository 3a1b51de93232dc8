"""The life of a job: its record, the store, the queue and the solving process."""
