"""Optimal control, with no orbits."""
