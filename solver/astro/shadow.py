"""Finds how far a spacecraft is inside the conical shadow of a spherical body."""

import math

import numpy as np
from numpy.typing import ArrayLike

from solver.astro.bodies import BODIES
from solver.astro.elements import angle_between_rad
from solver.astro.vectors import Scalar, Vector, asin, atan2, cross, dot, fmax, fmin, length, mix

SUN_RADIUS_KM = BODIES["sun"].radius_km


def shadow_margin_rad(position_km: ArrayLike, sun_km: ArrayLike, body_radius_km: float) -> np.ndarray:
    """Return the gap between the discs of the Sun and the body as the spacecraft sees them, negative in shadow."""
    position = np.asarray(position_km, float)
    to_sun = np.asarray(sun_km, float) - position
    body_rad = np.arcsin(np.minimum(1.0, body_radius_km / np.linalg.norm(position, axis=-1)))
    sun_rad = np.arcsin(SUN_RADIUS_KM / np.linalg.norm(to_sun, axis=-1))
    return angle_between_rad(-position, to_sun) - body_rad - sun_rad


def sunlit_share(position: Vector, sun: Vector, body_radius: Scalar, sun_radius: Scalar) -> Scalar:
    """Return the share of the Sun's disc that the body leaves uncovered, taking both discs as flat."""
    to_sun = mix([1, -1], [sun, position])
    body, disc = asin(fmin(1.0, body_radius / length(position))), asin(sun_radius / length(to_sun))
    apart = atan2(length(cross(position, to_sun)), -dot(position, to_sun))
    # Twice the kite of the two centres and the two crossings of the rims, by Heron; nothing if the rims do not cross.
    kite = fmax(((body + disc) ** 2 - apart**2) * (apart**2 - (body - disc) ** 2), 0.0) ** 0.5
    sectors = disc**2 * atan2(kite, apart**2 + disc**2 - body**2) + body**2 * atan2(kite, apart**2 + body**2 - disc**2)
    return 1 - (sectors - kite / 2) / (math.pi * disc**2)
