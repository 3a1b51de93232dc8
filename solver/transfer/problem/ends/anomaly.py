"""A place on an orbit whose plane or periapsis is free."""

import casadi as ca

from solver.ocp.problem import Constraint
from solver.transfer.problem.ends.end import End, turned_back
from solver.transfer.problem.ends.fixed import zero


def anomaly_rows(end: End) -> list[Constraint]:
    place, anomaly, arg_periapsis = end.place, end.orbit.true_anomaly_rad, end.orbit.arg_periapsis_rad
    if anomaly is None or end.fixed[5] is not None:
        return []
    if arg_periapsis is None:
        along, across = turned_back([place.e_cos, place.e_sin], anomaly)
    else:
        along, across = turned_back(end.past_node([place.cos, place.sin]), arg_periapsis + anomaly)
    return [zero(ca.atan2(across, along))]
