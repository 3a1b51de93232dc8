"""Osculating elements from mean ones, to first order. The mean is over true longitude, and μ is 1."""

import math

import numpy as np

from solver.astro.equinoctial import Place
from solver.astro.forces.force import Forces
from solver.astro.vectors import Scalar, Vector, mix

# Per radian, the rates from J2 are trigonometric polynomials of degree five, so this many samples are exact.
SAMPLES = 12
_ANGLES = np.arange(SAMPLES) * math.tau / SAMPLES
_ORDERS = np.arange(1, SAMPLES // 2)
# The weights that give, at the first sample, the integral with zero mean.
_INTEGRAL = (-np.sin(np.outer(_ANGLES, _ORDERS)) @ (2 / SAMPLES / _ORDERS)).tolist()


def osculating(mean: Vector, longitude: Scalar, forces: Forces) -> list[Scalar]:
    """(p, f, g, h, k) with the short-period terms put back."""
    if forces.is_two_body:
        return list(mean[:5])
    places = [Place(mean, longitude + angle) for angle in _ANGLES.tolist()]
    rates = [x.rates([x.time_per_radian() * pull for pull in forces.local_acceleration(x)]) for x in places]
    return mix([1, *_INTEGRAL], [mean[:5], *rates])
