"""An inclination with the node free, or a node with the inclination free."""

import math

import casadi as ca

from solver.astro.vectors import cross, dot
from solver.ocp.problem import Constraint
from solver.transfer.problem.ends.end import End
from solver.transfer.problem.ends.fixed import zero


def plane_rows(end: End) -> list[Constraint]:
    inclination, raan = end.orbit.inclination_rad, end.orbit.raan_rad
    if raan is None and inclination is not None:
        return [zero(ca.atan2(end.sin_inclination, end.normal[2]) - inclination)]
    if raan is not None and inclination is None:
        is_ascending = 0.0, cross(end.normal, end.node)[2], math.inf
        return [zero(dot(end.normal, end.node)), is_ascending]
    return []
