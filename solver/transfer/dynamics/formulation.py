"""The interface of a choice of coordinates, with what follows from it alike in all of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from solver.astro.forces.force import Motion
from solver.astro.vectors import Scalar
from solver.ocp.arrays import Floats
from solver.ocp.problem import Path, Point, Problem, Range
from solver.ocp.settings import Settings
from solver.transfer.dynamics.layout import Layout
from solver.transfer.problem.transfer import Scales, Transfer

FINAL_ROUNDING = 1e-9  # the eccentricity below which the burn stage smooths a constraint on one apsis
LATEST_TIME = 100.0  # of its scale; a failed solve may leave any time, and the ephemeris is not asked for more
LEAST_SAMPLES, SAMPLES_PER_RADIAN = 32, 10  # of a path that is given a mesh; a wild one gets no more intervals


class LocalFrame(NamedTuple):
    axes: list[list[Scalar]]  # radial, transverse and normal
    radius: Scalar
    momentum: Scalar


@dataclass(frozen=True)
class Formulation(ABC):
    """States a transfer in its coordinates, and reads the rows of a path that is in them."""

    layout: ClassVar[Layout]
    steers_locally: ClassVar[bool]  # whether the direction among its controls is local or inertial
    holds_altitude: bool = False  # whether the altitude limits are imposed

    @abstractmethod
    def problem(self, transfer: Transfer, scales: Scales, horizon: Range) -> Problem:
        """State the burn stage's problem, with the limits on the whole transfer but none on single burns."""

    @abstractmethod
    def elements(self, states: Floats, places: Floats) -> Floats:
        """Return rows of (p, f, g, h, k, L)."""

    @abstractmethod
    def motion(self, states: Floats, places: Floats) -> tuple[Floats, Floats]:
        """Return rows of positions, and rows of velocities."""

    @abstractmethod
    def angles(self, states: Floats, places: Floats) -> Floats:
        """Return an angle round the body whose differences are spans."""

    @abstractmethod
    def primer(self, states: Floats, places: Floats, costates: Floats) -> Floats:
        """Return rows of Lawden's primer vector, in the frame of the controls."""

    @abstractmethod
    def local_frame(self, at: Point) -> LocalFrame: ...

    @abstractmethod
    def interval_counts(self, states: Floats, places: Floats, per_revolution: float) -> Floats:
        """Return how many mesh intervals, mostly a fraction of one, the path needs between each row and the next."""

    @abstractmethod
    def drawing_factor(self, elements: Floats) -> float:
        """Return the step of the independent variable that draws this path as well as a radian draws a circle."""

    def coast_widths(self, states: Floats, places: Floats, scales: Scales) -> Floats:
        """Return the width that the stretch between each row and the next would have with the engine off."""
        return np.diff(places)

    def tuned(self, settings: Settings, cost_size: float) -> Settings:
        """Return the burn stage's settings as these coordinates need them."""
        return settings

    def blackouts(self, transfer: Transfer, scales: Scales, path: Path) -> Floats:
        """Return the sorted (start, end) places between which the engine must be off, unless rows keep it so."""
        return np.empty((0, 2))

    def plain(self) -> Self:
        """Return this formulation with every option but `holds_altitude` at its default."""
        return type(self)(self.holds_altitude)

    def to_local(self, states: Floats, places: Floats, vectors: Floats) -> Floats:
        """Resolve vectors that are in the frame of the controls into radial, transverse and normal parts."""
        if self.steers_locally:
            return vectors
        return np.einsum("iab,ib->ia", local_axis_rows(*self.motion(states, places)), vectors)

    def to_inertial(self, states: Floats, places: Floats, vectors: Floats) -> Floats:
        if not self.steers_locally:
            return vectors
        return np.einsum("iab,ia->ib", local_axis_rows(*self.motion(states, places)), vectors)

    def end_elements(self, path: Path) -> Floats:
        ends = np.array(path.horizon)
        return self.elements(path.sample(ends).states, ends)

    def span(self, path: Path) -> float:
        ends = np.array(path.horizon)
        return float(np.diff(self.angles(path.sample(ends).states, ends))[0])

    def graded_edges(self, path: Path, per_revolution: float, least: int, switches: Floats | None = None) -> Floats:
        """Return the edges of a first mesh, closer together where the path is harder to follow."""
        places = np.linspace(*path.horizon, LEAST_SAMPLES + int(SAMPLES_PER_RADIAN * np.ptp(path.horizon)))
        places = np.union1d(places, places[:1] if switches is None else switches)
        counts = np.append(0.0, np.cumsum(self.interval_counts(path.sample(places).states, places, per_revolution)))
        count = int(np.clip(np.ceil(counts[-1]), least, max(least, len(places))))
        return np.interp(np.linspace(0, counts[-1], count + 1), counts, places)

    def force_numbers(self, transfer: Transfer, scales: Scales) -> Callable[[Floats, Floats], Floats] | None:
        """Return the function that gives the forces' parameters at each node, or None if they never change."""

        def numbers(places: Floats, states: Floats) -> Floats:
            positions, velocities = self.motion(states, places)
            times = np.clip(np.nan_to_num(states[:, self.layout.time]), -1.0, LATEST_TIME) * scales.duration
            near = transfer.forces.near(Motion(list(positions.T), list(velocities.T), times))
            return np.nan_to_num(np.column_stack(np.broadcast_arrays(places, *near.numbers)[1:]))

        return None if transfer.forces.is_zonal else numbers


def local_axis_rows(positions: Floats, velocities: Floats) -> Floats:
    """Return the radial, transverse and normal unit vectors of each row."""
    radial, normal = unit_rows(positions), unit_rows(np.cross(positions, velocities))
    return np.stack([radial, np.cross(normal, radial), normal], axis=1)


def unit_rows(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), np.finfo(float).tiny)
