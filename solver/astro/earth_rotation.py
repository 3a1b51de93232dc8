"""Relates an orbit to the rotating Earth: east longitude, and the local time of a node. UT1 is taken to be UTC."""

import math

import erfa
import numpy as np

from solver.astro.elements import direction_in_plane
from solver.astro.sky import Sky
from solver.astro.timescale import DAY_S, J2000_JULIAN_DAY, terrestrial_days, utc_days

TROPICAL_YEAR_S = 365.2421897 * DAY_S
MEAN_SUN_RAD_S = math.tau / TROPICAL_YEAR_S
NODE_PASSES = 6  # Each multiplies the error by the angle between the model's pole and the true one, over sin i.


def to_earth(sky: Sky, time_s: float) -> np.ndarray:
    """Return the rotation from the model's frame to the Earth-fixed one, by IAU 1976/1980 and 1994's sidereal time."""
    days = time_s / DAY_S
    of_date = erfa.pnm80(J2000_JULIAN_DAY, terrestrial_days(sky.epoch) + days)
    return erfa.rz(erfa.gst94(J2000_JULIAN_DAY, utc_days(sky.epoch) + days), of_date) @ sky.frame.T


def east_longitude_rad(sky: Sky, time_s: float, position: np.ndarray) -> float:
    x, y, _ = to_earth(sky, time_s) @ position
    return math.atan2(y, x)


def east_longitudes_rad(sky: Sky, time_s: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return the east longitude of many positions. Precession and nutation are slow, so are taken once a day."""
    days = time_s / DAY_S
    whole, of_row = np.unique(np.round(days), return_inverse=True)
    precessed = terrestrial_days(sky.epoch) + whole
    x, y, _ = np.einsum("iab,ib->ai", erfa.pnm80(J2000_JULIAN_DAY, precessed)[of_row], positions @ sky.frame)
    equation_of_equinoxes = erfa.eqeq94(J2000_JULIAN_DAY, precessed)[of_row]
    sidereal = erfa.gmst82(J2000_JULIAN_DAY, utc_days(sky.epoch) + days) + equation_of_equinoxes
    return (np.arctan2(y, x) - sidereal + math.pi) % math.tau - math.pi


def past_node_at_longitude_rad(sky: Sky, longitude_rad: float, inclination_rad: float, raan_rad: float) -> float:
    """Return the argument of latitude at which an orbit, if not polar, is over an east longitude at the epoch."""
    east = np.array([-math.sin(longitude_rad), math.cos(longitude_rad), 0.0]) @ to_earth(sky, 0.0)
    node, ahead = (direction_in_plane(inclination_rad, raan_rad, angle) for angle in (0.0, math.pi / 2))
    angle = math.atan2(-east @ node, east @ ahead)
    found_rad = east_longitude_rad(sky, 0.0, direction_in_plane(inclination_rad, raan_rad, angle))
    return (angle + math.pi * (math.cos(found_rad - longitude_rad) < 0)) % math.tau


def node_at_local_time_rad(sky: Sky, time_s: float, local_time_h: float, inclination_rad: float) -> float:
    """Return the right ascension of the node whose local time, UTC plus east longitude over 15°, is the one given."""
    rotation, raan = to_earth(sky, time_s), 0.0
    wanted_rad = math.tau * (local_time_h / 24 - (utc_days(sky.epoch) + 0.5 + time_s / DAY_S))
    for _ in range(NODE_PASSES):
        x, y, _ = rotation @ direction_in_plane(inclination_rad + math.pi / 2, raan, math.pi / 2)
        raan += math.remainder(wanted_rad - math.atan2(x, -y), math.tau)
    return raan % math.tau
