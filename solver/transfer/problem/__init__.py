"""The transfer that is to be solved, its objective, and first estimates of what it takes."""
