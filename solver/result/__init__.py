"""The schema of a solution: what the service answers and stores."""
