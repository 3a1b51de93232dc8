"""A semi-major axis, or one apsis, with the shape free; or the energy of an escape."""

import casadi as ca

from solver.ocp.problem import Constraint
from solver.transfer.problem.ends.end import End
from solver.transfer.problem.ends.fixed import zero


def size_rows(end: End) -> list[Constraint]:
    if end.fixed[0] is not None:
        return []
    orbit, place = end.orbit, end.place
    p_km, square = place.p * end.transfer.units.length_km, place.f**2 + place.g**2
    eccentricity = ca.sqrt(square + end.rounding**2)
    if orbit.c3_km2_s2 is not None:
        return [zero((square - 1) / place.p - orbit.c3_km2_s2 / end.transfer.units.speed_km_s**2)]
    if orbit.semi_major_axis_km is not None:
        return [zero((1 - square) * orbit.semi_major_axis_km / p_km - 1)]
    if orbit.periapsis_radius_km is not None:
        return [zero(p_km / orbit.periapsis_radius_km - 1 - eccentricity)]
    if orbit.apoapsis_radius_km is not None:
        return [zero((1 - eccentricity) * orbit.apoapsis_radius_km / p_km - 1)]
    return []
