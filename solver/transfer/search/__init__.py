"""Which starts to try, how they rank, and why none arrived."""
