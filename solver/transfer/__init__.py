"""Orbit transfers, from a resolved request to a flown plan. Read solve.py first.

Quantities are in canonical units, where μ and the starting mass are 1, unless a name carries another unit. The span of
a transfer is the true longitude that it sweeps. A place is a value of a formulation's independent variable.
"""
