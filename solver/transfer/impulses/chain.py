"""Impulses joined by Kepler coasts, in canonical units."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from solver.astro.kepler import Coast, inverse_axis
from solver.ocp.arrays import Floats, evaluate
from solver.ocp.symbolic import column

KEPLER_ITERATIONS, KEPLER_TOLERANCE = 60, 1e-9


class Coasted(NamedTuple):
    """Where some coasts end and what they take, with a row for each."""

    positions: Floats
    velocities: Floats
    times: Floats
    angles: Floats


@cache
def _coast() -> ca.Function:
    position, velocity, anomaly = ca.SX.sym("position", 3), ca.SX.sym("velocity", 3), ca.SX.sym("anomaly")
    motion = position.nonzeros(), velocity.nonzeros()
    coast = Coast(*motion, anomaly, inverse_axis(*motion))
    outputs = [column(coast.position), column(coast.velocity), coast.time, coast.angle]
    return ca.Function("coast", [position, velocity, anomaly], outputs, {"cse": True})


def coasted(positions: Floats, velocities: Floats, anomalies: ArrayLike) -> Coasted:
    """Coast through these universal anomalies, from one state for all or from one for each."""
    position, velocity, time, angle = evaluate(_coast(), np.size(anomalies), positions, velocities, anomalies)
    return Coasted(position, velocity, time[:, 0], angle[:, 0])


def anomalies_after(positions: Floats, velocities: Floats, times: Floats) -> Floats:
    """Solve Kepler's equation for the universal anomalies, by Newton's method kept within a bracket."""
    low, high = np.where(times < 0, -np.inf, 0.0), np.where(times < 0, 0.0, np.inf)
    anomalies = np.clip(times / np.linalg.norm(positions, axis=-1), -1.0, 1.0)
    for _ in range(KEPLER_ITERATIONS):
        there = coasted(positions, velocities, anomalies)
        late = there.times - times
        if np.all(np.abs(late) <= KEPLER_TOLERANCE * np.abs(times)):
            break
        low, high = np.where(late < 0, anomalies, low), np.where(late > 0, anomalies, high)
        reach = np.abs(anomalies)  # A longer step could overflow on a hyperbola.
        stepped = anomalies - np.clip(late / np.linalg.norm(there.positions, axis=1), -reach, reach)
        is_outside = (stepped < low) | (stepped > high)
        anomalies = np.where(is_outside, (anomalies + np.clip(stepped, low, high)) / 2, stepped)
    return anomalies


def inverse_axes(positions: Floats, velocities: Floats) -> Floats:
    return 2 / np.linalg.norm(positions, axis=-1) - np.vecdot(velocities, velocities)


@dataclass(frozen=True, eq=False)
class Chain:
    """A plan of impulses, with a row for each."""

    positions: Floats
    before: Floats  # the velocity
    after: Floats
    anomalies: Floats  # universal: of the wait before the first impulse, and of the coast after each

    @property
    def sizes(self) -> Floats:
        return np.linalg.norm(self.after - self.before, axis=1)

    @property
    def delta_v(self) -> float:
        return float(self.sizes.sum())

    @cached_property
    def coasts(self) -> Coasted:
        """The wait before the first impulse, which is flown backwards from it, and then the coast after each."""
        starts = np.vstack([self.positions[:1], self.positions]), np.vstack([self.before[:1], self.after])
        return coasted(*starts, np.append(-self.anomalies[0], self.anomalies[1:]))

    @property
    def duration(self) -> float:
        return float(np.abs(self.coasts.times).sum())

    @property
    def span(self) -> float:
        return float(np.abs(self.coasts.angles).sum())

    def lapped(self, index: int, velocities: Floats, laps: int = 1) -> "Chain":
        """Split one impulse at these velocities, with whole laps of the closed orbit that each of them gives."""
        position, count = self.positions[index], len(velocities)
        return Chain(
            np.insert(self.positions, [index] * count, position, axis=0),
            np.insert(self.before, [index + 1] * count, velocities, axis=0),
            np.insert(self.after, [index] * count, velocities, axis=0),
            np.insert(self.anomalies, index + 1, laps * math.tau / np.sqrt(inverse_axes(position, velocities))),
        )

    def without_slivers(self, share: float) -> "Chain":
        """Drop each impulse that is under this share of the delta-v, and join the coasts on either side of it."""
        kept = self.sizes >= share * self.delta_v
        anomalies = np.add.reduceat(self.anomalies, np.flatnonzero(np.append(True, kept)))
        return Chain(self.positions[kept], self.before[kept], self.after[kept], anomalies)
