"""A place that moves on: that of a spacecraft to meet, or an east longitude."""

import casadi as ca

from solver.astro.atmosphere import TURN_RAD_S
from solver.astro.earth_rotation import to_earth
from solver.astro.vectors import dot, mix, plane_axes
from solver.ocp.problem import Constraint
from solver.transfer.problem.ends.end import End
from solver.transfer.problem.ends.fixed import zero_angle


def quarry_rows(end: End) -> list[Constraint]:
    phasing, own = end.transfer.phasing, end.own
    if not end.orbit.is_spacecraft or phasing is None or own is None:
        return []
    mean_longitude = end.place.longitude + own.time_lead() / own.mean_time_per_radian()
    return [zero_angle(mean_longitude - phasing.first - phasing.rate * end.time)]


def longitude_rows(end: End) -> list[Constraint]:
    """About the pole of the epoch. Nutation and precession leave under 3e-6 rad, of the 1e-4 that is allowed."""
    orbit, own, units, sky = end.orbit, end.own, end.transfer.units, end.transfer.spec.sky
    if orbit.longitude_rad is None or not orbit.is_phased or sky is None or own is None:
        return []
    up = mix([own.cos, own.sin], plane_axes(own.h, own.k)[:2])
    x, y = (dot(axis, up) for axis in (to_earth(sky, 0.0) @ units.frame)[:2].tolist())
    return [zero_angle(ca.atan2(y, x) - TURN_RAD_S * units.time_s * end.time - orbit.longitude_rad)]
