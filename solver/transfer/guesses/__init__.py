"""First paths for the stages to improve."""
