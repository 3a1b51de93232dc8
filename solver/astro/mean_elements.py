"""J2 to first order, for equinoctial elements averaged over true longitude. `strength` is 1.5 J2 R², and μ is 1."""

import math

import numpy as np

from solver.astro.equinoctial import Place, Scalar, Vector, dot, mix, plane_axes

# Per radian, the rates from J2 are trigonometric polynomials of degree five, so this many samples are exact.
SAMPLES = 12
_ANGLES = np.arange(SAMPLES) * math.tau / SAMPLES
_ORDERS = np.arange(1, SAMPLES // 2)
# The weights that give, at the first sample, the integral with zero mean.
_INTEGRAL = (-np.sin(np.outer(_ANGLES, _ORDERS)) @ (2 / SAMPLES / _ORDERS)).tolist()


def osculating_j2(mean: Vector, longitude: Scalar, strength: Scalar, pole: Vector) -> list[Scalar]:
    places = [Place(mean, longitude + angle) for angle in _ANGLES.tolist()]
    rates = [x.rates([x.time_per_radian() * pull for pull in x.oblateness(strength, pole)]) for x in places]
    return mix([1, *_INTEGRAL], [mean[:5], *rates])


def secular_j2(mean: Vector, strength: Scalar, pole: Vector) -> tuple[list[Scalar], Scalar]:
    """The drift of the elements, and the time, per radian of true longitude."""
    p, f, g, h, k = mean[:5]
    first, second, cos = (dot(axis, pole) for axis in plane_axes(h, k))
    turn = strength / p**2
    # The normal circles the pole, and the periapsis moves round the plane and with the axes that it counts from.
    dh, dk = (-turn * cos * (1 + h * h + k * k) / 2 * component for component in (first, second))
    apse = turn * (1.5 * cos**2 - 0.5) + 2 * (h * dk - k * dh) / (1 + h * h + k * k)
    # The period from periapsis to periapsis is Kepler's for the total energy.
    square, skew = f * f + g * g, (f * first + g * second) ** 2
    potential = turn / p * ((1 - cos**2) * (0.5 + 0.375 * square) + 0.75 * skew - 1 / 3 - square / 2)
    return [0, -apse * g, apse * f, dh, dk], ((1 - square) / p - 2 * potential) ** -1.5 * (1 - apse)
