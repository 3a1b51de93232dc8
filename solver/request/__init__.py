"""Reads a request, fills in its defaults, and refuses one that cannot be solved. It loads no CasADi."""
