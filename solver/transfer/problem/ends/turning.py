"""A target whose node and periapsis turn. The solver's frame is then the equator's."""

import math

import casadi as ca
import numpy as np

from solver.astro.orbit import Orbit
from solver.astro.vectors import Scalar, Vector
from solver.flight.arrival import target_at
from solver.ocp.arrays import Floats
from solver.transfer.problem.ends.view import View
from solver.transfer.problem.transfer import Transfer


class Turning(View):
    """The spacecraft's orbit is turned back by as much as the target has turned."""

    def applies(self, orbit: Orbit) -> bool:
        return orbit.turns

    def smooth(self, transfer: Transfer, orbit: Orbit, elements: Vector, time: Scalar) -> list[Scalar]:
        time_s = time * transfer.units.time_s
        return _turned_back(transfer, elements, orbit.node_rad_s * time_s, orbit.periapsis_rad_s * time_s)

    def exact(self, transfer: Transfer, orbit: Orbit, elements: Floats, time: float) -> Floats:
        time_s = time * transfer.units.time_s
        node_rad = orbit.node_rad_s * time_s
        if orbit.node_local_time_h is not None:
            node_rad = math.remainder(
                (target_at(transfer.spec, time_s).raan_rad or 0.0) - (orbit.raan_rad or 0.0), math.tau
            )
        return np.array(_turned_back(transfer, elements.tolist(), node_rad, orbit.periapsis_rad_s * time_s))


def _turned_back(transfer: Transfer, elements: Vector, node_rad: Scalar, periapsis_rad: Scalar) -> list[Scalar]:
    """The longitude is left as it is, unless an anomaly counts from what turns."""
    node = float(transfer.units.pole[2]) * node_rad
    p, f, g, h, k, longitude = elements
    is_placed = transfer.target.true_anomaly_rad is not None
    return [p, *_rotated(f, g, -node - periapsis_rad), *_rotated(h, k, -node), longitude - node * is_placed]


def _rotated(x: Scalar, y: Scalar, angle: Scalar) -> tuple[Scalar, Scalar]:
    return x * ca.cos(angle) - y * ca.sin(angle), x * ca.sin(angle) + y * ca.cos(angle)
