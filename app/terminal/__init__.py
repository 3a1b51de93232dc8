"""The commands `solve`, `trade` and `example`."""
