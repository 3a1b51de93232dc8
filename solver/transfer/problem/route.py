"""A steady spiral laid over a given span of one transfer, with the drift that the forces add over that span."""

import math
from dataclasses import dataclass

import numpy as np

from solver.transfer.problem.free_angles import nearest_ends
from solver.transfer.problem.spiral import Spiral, turned
from solver.transfer.problem.transfer import Scales, Transfer

# The delta-v, in circular speeds, of arriving a whole duration late, and of a perturbation as strong as gravity.
LAG_DELTA_V, PERTURBATION_DELTA_V = 0.5, 0.2
LEAST_PHASE_RAD = 0.01  # that a moving target is taken to need, so that the scales never vanish
SHARES = np.linspace(0, 1, 5)  # of the span, at which drag is sampled


@dataclass(frozen=True, eq=False)
class Route:
    transfer: Transfer
    spiral: Spiral
    span: float

    @property
    def duration(self) -> float:
        return self.span * self.spiral.time_per_radian

    @property
    def departure_longitude(self) -> float:
        return float(self.spiral.first[5]) if self.transfer.departure.is_placed else self.spiral.burn_longitude

    @property
    def arrival_longitude(self) -> float:
        if not self.transfer.target.is_placed:
            return self.spiral.burn_longitude + math.pi
        node, apse = self.spiral.final_drift
        return float(self.spiral.last[5] + (node if self.transfer.target.orbit.eccentricity == 0 else apse))

    @property
    def likely_delta_v(self) -> float:
        """The spiral's delta-v, with what its elements do not show: a phase, short-period terms, and drag."""
        transfer = self.transfer
        lag = abs(transfer.max_time / self.duration - 1) if transfer.is_time_exact else 0.0
        lag = self._phasing_delta_v / LAG_DELTA_V if transfer.must_catch_up else lag
        perturbation = transfer.forces.zonals.relative_size(self.spiral.first[0])
        drag = np.mean([transfer.forces.holding_acceleration(p) for p in self.spiral.elements(SHARES)[:, 0]])
        extras = LAG_DELTA_V * min(lag, 1.0), PERTURBATION_DELTA_V * perturbation, drag * self.duration
        return math.hypot(self.spiral.delta_v, *extras)

    @property
    def _phasing_delta_v(self) -> float:
        """The delta-v to a drift orbit and back. Under unbroken thrust the drift peaks at twice its mean."""
        drift = 2 / 3 * max(self.transfer.laps(self.duration)[0].excess_rad, LEAST_PHASE_RAD) / max(self.span, math.pi)
        return drift if self.transfer.objective.prices_propellant else 2 * drift

    def coarse_scales(self, delta_v: float) -> Scales:
        thrust = self.transfer.objective.coarse_thrust(self.transfer, delta_v / self.duration)
        return Scales(delta_v, self.duration, self.span, thrust)


def route_over(transfer: Transfer, span: float, apse_turn_rad: float = 0.0) -> Route:
    """Return the route over this span, with each free periapsis turned by `apse_turn_rad` from its likeliest place."""
    spiral = transfer.spiral
    if apse_turn_rad:
        first, last = nearest_ends(transfer.departure.orbit, transfer.target.orbit, apse_turn_rad)
        spiral = Spiral(transfer.units.from_classical(first), transfer.units.from_classical(last))
    if (transfer.target.orbit.turns or not transfer.forces.is_two_body) and abs(transfer.units.pole[2]) == 1:
        spiral = _with_drift(transfer, spiral, span)
    return Route(transfer, spiral, span)


def _with_drift(transfer: Transfer, steady: Spiral, span: float) -> Spiral:
    """Return the spiral whose drift ends on the angles that the target fixes. Its free angles go with the drift."""
    target, last = transfer.target.orbit, steady.last
    node, apse = Spiral(steady.first, last, transfer.forces, span).final_drift
    time_s = span * steady.time_per_radian * transfer.units.time_s
    back_node = (transfer.units.pole[2] * target.node_rad_s * time_s - node) * (target.raan_rad is not None)
    back_apse = back_node + (target.periapsis_rad_s * time_s - apse + node) * (target.arg_periapsis_rad is not None)
    longitude = last[5] + (back_node if target.eccentricity == 0 else back_apse)
    before_drift = np.append(turned(last[None, :5], np.array([[back_node, back_apse]])), longitude)
    return Spiral(steady.first, before_drift, transfer.forces, span)


def nearest_turn(longitude: float, near: float) -> float:
    """Return the longitude with as many whole turns as bring it nearest to another."""
    return near + math.remainder(longitude - near, math.tau)
