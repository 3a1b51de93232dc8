"""The best pairs of impulses between two orbits, from a grid of places on each."""

import math

import numpy as np

from solver.ocp.arrays import Floats
from solver.transfer.dynamics.formulation import unit_rows
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.conics import Arc, Chords, EndOrbit, Points
from solver.transfer.impulses.merit import GridPlans, Seed, merit
from solver.transfer.problem.free_angles import NEARLY_ROUND
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.transfer import Transfer

PLACES = 24  # on each orbit
# A plane change is mostly made at one end or the other, so the shares of it crowd there.
PLANE_SHARES = (1 - np.cos(np.linspace(0, math.pi, 33))) / 2
# Arcs are sought over sinh of these, times a share of the likely delta-v, and then more closely round the best.
FIRST_SPREAD, SPREAD_OVER_DELTA_V, NARROWER, NARROWINGS = np.linspace(-6, 6, 13), 0.2, np.linspace(-0.75, 0.75, 7), 2
IN_LINE = 1e-6  # a sine below which two directions give no plane
MOST_KEPT = 4  # of the grid's local minima


def pairs(transfer: Transfer, first: EndOrbit, last: EndOrbit, is_on_time: bool = False) -> list[Seed]:
    """Return the grid's local minima, and the best half turn between the nodes, which no grid of places holds."""
    longitudes = _places(first, last), _places(last, first)
    rows, columns = np.indices([len(x) for x in longitudes]).reshape(2, -1)
    starts, ends = first.points(longitudes[0]).at(rows), last.points(longitudes[1]).at(columns)
    grid = _Pairs(transfer, starts, ends, _normals(starts, ends, first, last), (first, last), is_on_time)
    seeds = [grid.seed(row) for row in _local_minima(grid.merits.reshape(len(longitudes[0]), -1))[:MOST_KEPT]]
    for line in node_lines(first, last):
        normals = _normals_about(line, first, last)
        lines = np.tile(line, (len(normals), 1))
        starts, ends = first.points(first.longitudes_of(lines)), last.points(last.longitudes_of(-lines))
        nodal = _Pairs(transfer, starts, ends, normals, (first, last), is_on_time)
        seeds.append(nodal.seed(int(nodal.merits.argmin())))
    return [seed for seed in seeds if math.isfinite(seed[0])]


def node_lines(first: EndOrbit, last: EndOrbit) -> list[Floats]:
    """Return the two directions in which the planes cross, or none if they are one plane."""
    line = np.cross(first.axes[2], last.axes[2])
    if np.linalg.norm(line) < IN_LINE:
        return [] if first.axes[2] @ last.axes[2] > 0 else [first.axes[0], -first.axes[0]]
    return [unit_rows(line), -unit_rows(line)]


def _places(orbit: EndOrbit, other: EndOrbit) -> Floats:
    """Return a grid of longitudes that holds any fixed place, and the apsides: for a circle, the other orbit's."""
    apse = orbit.apse if np.linalg.norm(orbit.apse) > NEARLY_ROUND * np.linalg.norm(other.apse) else other.apse
    longitudes = orbit.longitudes_of(apse) + ring(PLACES)
    return np.sort(np.append(longitudes, orbit.elements[5:] if orbit.is_placed else []) % math.tau)


def _normals(starts: Points, ends: Points, first: EndOrbit, last: EndOrbit) -> Floats:
    """Return the normal of the plane through each pair, on the side that goes the same way round as the orbits."""
    normals = np.cross(unit_rows(starts.positions), unit_rows(ends.positions))
    normals[np.linalg.norm(normals, axis=1) < IN_LINE] = first.axes[2]
    return unit_rows(normals) * np.where(normals @ (first.axes[2] + last.axes[2]) < 0, -1.0, 1.0)[:, None]


def _normals_about(line: Floats, first: EndOrbit, last: EndOrbit) -> Floats:
    start, aside = first.axes[2], np.cross(line, first.axes[2])
    turns = PLANE_SHARES * math.atan2(last.axes[2] @ aside, last.axes[2] @ start)
    return np.outer(np.cos(turns), start) + np.outer(np.sin(turns), aside)


def _local_minima(merits: Floats) -> list[int]:
    """Return the local minima of a grid that wraps round both ways, best first."""
    around = [np.roll(merits, (down, along), axis=(0, 1)) for down in (-1, 0, 1) for along in (-1, 0, 1)]
    found = np.flatnonzero((merits <= np.min(around, axis=0)) & np.isfinite(merits))
    return found[np.argsort(merits.ravel()[found], kind="stable")].tolist()


class _Pairs:
    """The best arc for each of many pairs of places."""

    def __init__(
        self,
        transfer: Transfer,
        starts: Points,
        ends: Points,
        normals: Floats,
        orbits: tuple[EndOrbit, EndOrbit],
        is_on_time: bool,
    ) -> None:
        self.starts, self.ends, self.chords = starts, ends, Chords(starts.positions, ends.positions, normals)
        middle = self.chords.across((orbits[0].apse + orbits[1].apse) / 2)
        unit = SPREAD_OVER_DELTA_V * min(1.0, transfer.spiral.delta_v if transfer.objective.prices_propellant else 1.0)
        best, spread = np.zeros_like(middle), FIRST_SPREAD
        for _ in range(1 + NARROWINGS):
            merits = merit(transfer, self._plans(self.chords.arcs(middle + unit * np.sinh(best + spread))), is_on_time)
            best, spread = best + spread[merits.argmin(axis=1), None], NARROWER * (spread[1] - spread[0])
        self.merits, self.arc = merits.min(axis=1), self.chords.arcs(middle + unit * np.sinh(best))

    def _plans(self, arc: Arc) -> GridPlans:
        starts, ends, chords = self.starts, self.ends, self.chords
        impulses = chords.impulses(0, starts.velocities, arc.leaving), chords.impulses(1, ends.velocities, arc.arriving)
        span = arc.passage.angle + (starts.wait.angle + ends.wait.angle)[:, None]
        waits = starts.wait.time[:, None], ends.wait.time[:, None]
        return GridPlans(
            np.stack(impulses, axis=-1),
            arc.passage.time,
            waits,
            span,
            arc.lowest,
            arc.highest,
            (starts.is_masked | ends.is_masked)[:, None],
        )

    def seed(self, row: int) -> Seed:
        start, end, chords, arc = self.starts, self.ends, self.chords, self.arc
        chain = Chain(
            np.array([start.positions[row], end.positions[row]]),
            np.array([start.velocities[row], chords.velocities(1, arc.arriving)[row]]),
            np.array([chords.velocities(0, arc.leaving)[row], end.velocities[row]]),
            np.array([start.wait.anomaly[row], arc.passage.anomaly[row, 0], end.wait.anomaly[row]]),
        )
        return float(self.merits[row]), chain
