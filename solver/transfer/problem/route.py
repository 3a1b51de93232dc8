"""A spiral laid over a span of one transfer."""

import math
from dataclasses import dataclass

import numpy as np

from solver.transfer.problem.free_angles import nearest_ends
from solver.transfer.problem.spiral import Spiral, turned
from solver.transfer.problem.transfer import Transfer

# The delta-v, in circular speeds, of arriving a whole duration late, and of a perturbation as strong as gravity.
LAG_DELTA_V, RIPPLE_DELTA_V = 0.5, 0.2
LEAST_PHASE_RAD = 0.01
SHARES = np.linspace(0, 1, 5)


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
        is_free = self.transfer.initial.true_anomaly_rad is None
        return self.spiral.key_longitude if is_free else float(self.spiral.first[5])

    @property
    def arrival_longitude(self) -> float:
        if self.transfer.target.true_anomaly_rad is None:
            return self.spiral.key_longitude + math.pi
        node, apse = self.spiral.final_drift
        return float(self.spiral.last[5] + (node if self.transfer.target.eccentricity == 0 else apse))

    @property
    def _catching_up(self) -> float:
        """The delta-v of a detour by way of a drift orbit; never less than a small phase would take."""
        if not self.transfer.must_catch_up:
            return 0.0
        drift = 2 / 3 * max(self.transfer.laps(self.duration)[0].excess_rad, LEAST_PHASE_RAD) / max(self.span, math.pi)
        return drift if self.transfer.goal == "fuel" else 2 * drift  # at full thrust its mean is half its peak

    @property
    def likely_delta_v(self) -> float:
        """With what the elements alone do not show: a change of phase, the forces' ripple, and holding against them."""
        transfer = self.transfer
        lag = abs(transfer.max_time / self.duration - 1) if transfer.is_time_exact else 0.0
        lag = lag * (not transfer.must_catch_up) + self._catching_up / LAG_DELTA_V
        ripple = transfer.forces.zonals.relative_size(self.spiral.first[0])
        held = np.mean([transfer.forces.holding_acceleration(p) for p in self.spiral.elements(SHARES)[:, 0]])
        return math.hypot(
            self.spiral.delta_v, LAG_DELTA_V * min(lag, 1.0), RIPPLE_DELTA_V * ripple, held * self.duration
        )


def route_over(transfer: Transfer, span: float, apse_turn_rad: float = 0.0) -> Route:
    """`apse_turn_rad` turns each free periapsis from its likeliest place."""
    spiral = transfer.spiral
    if apse_turn_rad:
        first, last = nearest_ends(transfer.initial, transfer.target, apse_turn_rad)
        spiral = Spiral(transfer.units.from_classical(first), transfer.units.from_classical(last))
    if (transfer.target.turns or not transfer.forces.is_two_body) and abs(transfer.units.pole[2]) == 1:
        spiral = _with_drift(transfer, spiral, span)
    return Route(transfer, spiral, span)


def _with_drift(transfer: Transfer, steady: Spiral, span: float) -> Spiral:
    """What the target fixes must hold after the drift, and what it leaves free may ride on it."""
    target, last = transfer.target, steady.last
    node, apse = Spiral(steady.first, last, transfer.forces, span).final_drift
    time_s = span * steady.time_per_radian * transfer.units.time_s
    back_node = (transfer.units.pole[2] * target.node_rad_s * time_s - node) * (target.raan_rad is not None)
    back_apse = back_node + (target.periapsis_rad_s * time_s - apse + node) * (target.arg_periapsis_rad is not None)
    longitude = last[5] + (back_node if target.eccentricity == 0 else back_apse)
    before_drift = np.append(turned(last[None, :5], np.array([[back_node, back_apse]])), longitude)
    return Spiral(steady.first, before_drift, transfer.forces, span)
