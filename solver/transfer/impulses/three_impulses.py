"""Three impulses by way of a far apoapsis: the bi-elliptic transfer, and the plane turned where that is cheap."""

import math
from typing import NamedTuple

import numpy as np

from solver.ocp.arrays import Floats
from solver.transfer.dynamics.formulation import unit_rows
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.conics import EndOrbit, Passage, Points, passage
from solver.transfer.impulses.merit import GridPlans, Seed, merit
from solver.transfer.impulses.two_impulses import node_lines
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.transfer import Transfer

HEIGHTS, COPLANAR_DIRECTIONS = 48, 8  # of the apoapsis, on the grid
# The true anomalies on a leg at which it may meet the end's orbit. Away from 0 they suit an ellipse that lies askew.
MEETINGS_RAD = np.linspace(-2.4, 2.4, 17)
# Seeds make their whole plane change at the top, and so overstate their cost by up to this share at a low one.
UNSHARED_TURN = 0.04


class _Leg(NamedTuple):
    """The conic between an end's orbit and the far apoapsis, with a row for each height of that."""

    points: Points
    low_velocities: Floats
    high_velocities: Floats
    passage: Passage
    lowest: Floats

    @property
    def impulses(self) -> Floats:
        return np.linalg.norm(self.low_velocities - self.points.velocities, axis=-1)


def triples(transfer: Transfer, first: EndOrbit, last: EndOrbit) -> list[Seed]:
    """Return the best plan for each direction of the apoapsis, unless that is no higher than the two orbits."""
    highest = max(x.elements[0] / (1 - np.linalg.norm(x.apse)) for x in (first, last))
    heights = np.geomspace(highest, max(highest, transfer.ceiling), HEIGHTS + 1)[1:]
    seeds = []
    for direction in node_lines(first, last) or _coplanar_directions(first, last):
        up, down = _leg(first, direction, heights), _leg(last, direction, heights)
        top = np.linalg.norm(up.high_velocities - down.high_velocities, axis=1)
        waits, sizes = (up.points.wait, down.points.wait), np.column_stack([up.impulses, top, down.impulses])
        span = np.sum([x.angle for x in (*waits, up.passage, down.passage)], axis=0)
        times = up.passage.time + down.passage.time, (waits[0].time, waits[1].time)
        lowest, is_masked = np.minimum(up.lowest, down.lowest), up.points.is_masked | down.points.is_masked
        merits = merit(transfer, GridPlans(sizes, *times, span, lowest, heights, is_masked))
        if best := int(merits.argmin()):
            allowance = UNSHARED_TURN * top[best] / sizes[best].sum() * bool(node_lines(first, last))
            seeds.append((float(merits[best]) * (1 - allowance), _chain(up, down, heights[best] * direction, best)))
    return seeds


def _coplanar_directions(first: EndOrbit, last: EndOrbit) -> Floats:
    longitudes = first.longitudes_of(max(first.apse, last.apse, key=np.linalg.norm)) + ring(COPLANAR_DIRECTIONS)
    return unit_rows(first.points(longitudes).positions)


def _leg(orbit: EndOrbit, direction: Floats, heights: Floats) -> _Leg:
    """Return the leg in the orbit's plane, from the place on the orbit that takes the least impulse."""
    points = orbit.points(orbit.longitudes_of(-direction) + MEETINGS_RAD)
    radii, cos, sin = np.linalg.norm(points.positions, axis=1), np.cos(MEETINGS_RAD), np.sin(MEETINGS_RAD)
    eccentricities = (heights[:, None] - radii) / (heights[:, None] + radii * cos)
    root_p = np.sqrt(heights[:, None] * (1 - eccentricities))
    ups = points.positions / radii[:, None]
    velocities = (eccentricities * sin / root_p)[..., None] * ups
    velocities += (root_p / radii)[..., None] * np.cross(orbit.axes[2], ups)
    impulses = np.nan_to_num(np.linalg.norm(velocities - points.velocities, axis=-1), nan=np.inf)
    rows, best = np.arange(len(heights)), impulses.argmin(axis=1)
    eccentricity, root_p = eccentricities[rows, best], root_p[rows, best]
    past_low = MEETINGS_RAD[best] * (-1 if orbit.is_target else 1)  # The way down mirrors a way up.
    flight = passage(root_p**2, eccentricity * np.cos(past_low), eccentricity * np.sin(past_low), math.pi - past_low)
    lowest = np.where(past_low < 0, root_p**2 / (1 + eccentricity), radii[best])
    high_velocities = np.outer(root_p / heights, np.cross(orbit.axes[2], direction))
    return _Leg(points.at(best), velocities[rows, best], high_velocities, flight, lowest)


def _chain(up: _Leg, down: _Leg, top: Floats, row: int) -> Chain:
    return Chain(
        np.array([up.points.positions[row], top, down.points.positions[row]]),
        np.array([up.points.velocities[row], up.high_velocities[row], down.low_velocities[row]]),
        np.array([up.low_velocities[row], down.high_velocities[row], down.points.velocities[row]]),
        np.array([x.anomaly[row] for x in (up.points.wait, up.passage, down.passage, down.points.wait)]),
    )
