"""Orbits, with no collocation: elements, dynamics, Sun and shadow, bounds and the Cartesian flight."""
