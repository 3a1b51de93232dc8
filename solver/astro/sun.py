"""The Sun as seen from Earth, and the conical shadow."""

from datetime import datetime

import erfa
import numpy as np
from numpy.typing import ArrayLike

from solver.astro.bodies import BODIES
from solver.astro.elements import angle_between_rad
from solver.astro.timescale import DAY_S, J2000_JULIAN_DAY, terrestrial_days

AU_KM = 149_597_870.7
SUN_RADIUS_KM = BODIES["sun"].radius_km
LIGHT_TIME_S = 499.0
# A cubic between knots this far apart is within a kilometre of the ephemeris, which costs 50 µs a call.
KNOT_DAYS = 1.5


def sun_position_km(epoch: datetime, time_s: ArrayLike) -> np.ndarray:
    """The apparent Sun from Earth's centre in EME2000, with an axis of three added to the shape of `time_s`."""
    # Sunlight arrives from where the Sun was one light time ago, which accounts for the aberration.
    days = terrestrial_days(epoch) + (np.asarray(time_s, float) - LIGHT_TIME_S) / DAY_S
    before, share = np.divmod(days / KNOT_DAYS, 1.0)
    knots = np.unique([before, before + 1])
    earth, _, _ = erfa.ufunc.epv00(J2000_JULIAN_DAY, knots * KNOT_DAYS)
    place, slope = -AU_KM * earth["p"], -AU_KM * KNOT_DAYS * earth["v"]
    left, s = np.searchsorted(knots, before), share[..., None]
    chord = place[left + 1] - place[left]
    bend = (1 - s) * (slope[left] - chord) - s * (slope[left + 1] - chord)
    return place[left] + s * chord + s * (1 - s) * bend


def shadow_margin_rad(position_km: ArrayLike, sun_km: ArrayLike, body_radius_km: float) -> np.ndarray:
    """The gap between the discs of the Sun and the body as the spacecraft sees them; negative in any shadow."""
    position = np.asarray(position_km, float)
    to_sun = np.asarray(sun_km, float) - position
    body_rad = np.arcsin(np.minimum(1.0, body_radius_km / np.linalg.norm(position, axis=-1)))
    sun_rad = np.arcsin(SUN_RADIUS_KM / np.linalg.norm(to_sun, axis=-1))
    return angle_between_rad(-position, to_sun) - body_rad - sun_rad
