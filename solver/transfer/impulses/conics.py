"""Conic arcs between points of the two orbits, thousands at a time."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.astro.elements import equinoctial_to_cartesian
from solver.astro.vectors import plane_axes
from solver.ocp.arrays import Bools, Floats, Ints
from solver.transfer.dynamics.formulation import unit_rows
from solver.transfer.impulses.chain import inverse_axes
from solver.transfer.problem.thrust_mask import ThrustMask, are_masked

NO_WAIT_RAD = 1e-9  # a place so little behind the fixed one is that place, and not a whole turn on
NEARLY_PARABOLIC = 1e-7  # one over the semi-major axis; nearer to 0, the time would be lost to rounding


class Passage(NamedTuple):
    """What a stretch of a conic takes. It is NaN where an open one does not reach so far."""

    anomaly: Floats
    time: Floats
    angle: Floats


def passage(p: Floats | float, e_cos: Floats, e_sin: Floats, angle: Floats) -> Passage:
    """Return the passage through less than a turn, from a true anomaly with this e cos and e sin."""
    cos, sin, root_p = np.cos(angle), np.sin(angle), np.sqrt(p)
    radius, end_radius = p / (1 + e_cos), p / (1 + e_cos * cos - e_sin * sin)
    climb, end_climb = radius * e_sin / root_p, end_radius * (e_sin * cos + e_cos * sin) / root_p
    inverse_axis = (1 - e_cos**2 - e_sin**2) / p
    root = np.sqrt(np.maximum(np.abs(inverse_axis), NEARLY_PARABOLIC))
    across, along = root * radius * np.sin(angle / 2), root_p * np.cos(angle / 2) - climb * np.sin(angle / 2)
    opened = np.arctanh(np.where(along > across, across / along, np.nan))
    anomaly = 2 * np.where(inverse_axis > 0, np.arctan2(across, along), opened) / root
    return Passage(anomaly, (anomaly - end_climb + climb) / np.copysign(root**2, inverse_axis), angle + 0 * anomaly)


class Points(NamedTuple):
    """Places on an end's orbit, and the wait between each and the end's fixed place, if it has one."""

    positions: Floats
    velocities: Floats
    wait: Passage
    is_masked: Bools  # whether a thrust mask covers it as the transfer starts

    def at(self, rows: Ints) -> "Points":
        wait = Passage._make(x[rows] for x in self.wait)
        return Points(self.positions[rows], self.velocities[rows], wait, self.is_masked[rows])


@dataclass(frozen=True, eq=False)
class EndOrbit:
    elements: Floats  # (p, f, g, h, k, L)
    is_placed: bool  # whether L is fixed
    is_target: bool
    masks: tuple[ThrustMask, ...]

    @cached_property
    def axes(self) -> Floats:
        """The unit vectors at true longitudes of 0 and 90°, and the normal."""
        return np.array(plane_axes(*self.elements[3:5]))

    @property
    def apse(self) -> Floats:
        """The eccentricity vector."""
        return self.elements[1:3] @ self.axes[:2]

    def longitudes_of(self, directions: Floats) -> Floats:
        return np.arctan2(directions @ self.axes[1], directions @ self.axes[0])

    def points(self, longitudes: Floats) -> Points:
        p, f, g, _, _, fixed = self.elements
        rows = np.column_stack([np.tile(self.elements[:5], (len(longitudes), 1)), longitudes])
        start = longitudes if self.is_target else np.full(len(longitudes), fixed)
        apart = (fixed - longitudes if self.is_target else longitudes - fixed) + NO_WAIT_RAD
        angle = np.maximum(apart % math.tau - NO_WAIT_RAD, 0.0) * self.is_placed
        e_cos, e_sin = f * np.cos(start) + g * np.sin(start), f * np.sin(start) - g * np.cos(start)
        positions, velocities = equinoctial_to_cartesian(rows, 1.0)
        return Points(positions, velocities, passage(p, e_cos, e_sin, angle), are_masked(self.masks, positions, 0.0))


class Arc(NamedTuple):
    leaving: Floats  # the velocity, radial and transverse on the last axis
    arriving: Floats
    passage: Passage
    lowest: Floats
    highest: Floats


class Chords:
    """Rows of two positions, and the normal of a plane through both.

    The conics that join them share the part of their eccentricity vector along the chord, and differ in the part
    across it (Broucke). That holds at 180° too, where Lambert's problem is singular.
    """

    def __init__(self, starts: Floats, ends: Floats, normals: Floats) -> None:
        self.radii = [np.linalg.norm(x, axis=1, keepdims=True) for x in (starts, ends)]
        self.axes = [np.stack([up, np.cross(normals, up), normals], axis=1) for up in map(unit_rows, (starts, ends))]
        x, y, _ = self.local(0, ends).T[..., None]
        self.angle = np.arctan2(y, x) % math.tau
        length = np.hypot(x - self.radii[0], y)
        self._x, self._y = (x - self.radii[0]) / length, y / length
        self._along = (self.radii[0] - self.radii[1]) / length

    def local(self, end: int, vectors: Floats) -> Floats:
        return np.einsum("iab,ib->ia", self.axes[end], np.broadcast_to(vectors, self.axes[end].shape[:2]))

    def across(self, apses: Floats) -> Floats:
        """Return the part of eccentricity vectors that lies across each chord, as a column."""
        x, y, _ = self.local(0, apses).T[..., None]
        return y * self._x - x * self._y

    def arcs(self, across: Floats) -> Arc:
        """Return the conics, with a row for each chord and a column for each column of `across`."""
        (radius, end_radius), cos, sin = self.radii, np.cos(self.angle), np.sin(self.angle)
        e_cos, e_sin = self._along * self._x - across * self._y, -self._along * self._y - across * self._x
        p, eccentricity = radius * (1 + e_cos), np.hypot(e_cos, e_sin)
        root_p, anomaly = np.sqrt(p), np.arctan2(e_sin, e_cos)
        passes_low = anomaly % math.tau + self.angle > math.tau
        passes_high = anomaly + self.angle > math.pi
        return Arc(
            np.stack([e_sin / root_p, root_p / radius], axis=-1),
            np.stack([(e_sin * cos + e_cos * sin) / root_p, root_p / end_radius], axis=-1),
            passage(p, e_cos, e_sin, self.angle),
            np.where(passes_low, p / (1 + eccentricity), np.minimum(radius, end_radius)),
            np.where(passes_high, p / np.abs(1 - eccentricity), np.maximum(radius, end_radius)),
        )

    def impulses(self, end: int, velocities: Floats, in_plane: Floats) -> Floats:
        """Return the delta-v between a velocity for each chord and those of its conics, at one end."""
        own = self.local(end, velocities)[:, None]
        return np.sqrt(((in_plane - own[..., :2]) ** 2).sum(axis=-1) + own[..., 2] ** 2)

    def velocities(self, end: int, in_plane: Floats) -> Floats:
        """Return the inertial velocities at one end, given one conic for each chord."""
        return np.einsum("iab,ia->ib", self.axes[end][:, :2], in_plane[:, 0])


def periods(positions: Floats, velocities: Floats) -> Floats:
    """Return the periods, which are all but infinite for open orbits."""
    return math.tau * np.maximum(inverse_axes(positions, velocities), NEARLY_PARABOLIC**2) ** -1.5
