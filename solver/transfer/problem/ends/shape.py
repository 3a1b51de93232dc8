"""An eccentricity, an argument of periapsis, or both in a plane that is not fixed."""

import math

import casadi as ca

from solver.ocp.problem import Constraint
from solver.transfer.problem.ends.end import TINY_SQUARE, End, turned_back
from solver.transfer.problem.ends.fixed import zero


def shape_rows(end: End) -> list[Constraint]:
    place, eccentricity, arg_periapsis = end.place, end.orbit.eccentricity, end.orbit.arg_periapsis_rad
    if end.fixed[1] is not None:
        return []
    if arg_periapsis is not None:
        along, across = turned_back(end.past_node([place.f, place.g]), arg_periapsis)
        return [zero(across), (0.0, along, math.inf) if eccentricity is None else zero(along - eccentricity)]
    return [] if eccentricity is None else [zero(ca.sqrt(place.f**2 + place.g**2 + TINY_SQUARE) - eccentricity)]
