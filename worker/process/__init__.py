"""The subprocess that solves, the worker's handle on it, and its map over idle cores."""
