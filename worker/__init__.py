"""Runs jobs: `store` keeps them, `jobs` takes each from the queue to its end, and `process` solves it."""
