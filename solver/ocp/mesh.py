"""Describes a control structure as arcs, on each of which every switched control keeps one mode, and meshes them."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from solver.ocp.arrays import Bools, Floats, Ints, locate, subdivide
from solver.ocp.radau import radau

CLEARANCE = 0.3  # An old edge within this share of its interval of a switch is dropped. Less would leave slivers.
LEAST_DRIFT = 3.5  # margins. A shorter stretch is as cheap to collocate as to cross by drift steps.
TOLERATED_GROWTH = 1.5  # An interval that has grown by less is not divided, which keeps the mesh steady but coarser.


class Mode(IntEnum):
    LOWER = 0
    UPPER = 1
    SINGULAR = 2
    RELAXED = 3  # anywhere between the bounds, before the structure is known


@dataclass(frozen=True)
class Arcs:
    """Consecutive stretches of time, each with a row of modes: one for each switched control."""

    edges: Floats
    modes: Ints

    @property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @property
    def middles(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def idle(self) -> Bools:
        """Whether each arc is idle, with every switched control at its lower bound. The others are called active."""
        return np.all(self.modes == Mode.LOWER, axis=1) & (self.modes.shape[1] > 0)

    @property
    def changes(self) -> Bools:
        """For each edge, whether it is an end of the horizon or a change of mode."""
        return np.concatenate([[True], np.any(self.modes[1:] != self.modes[:-1], axis=1), [True]])

    def merged(self) -> "Arcs":
        changes = self.changes
        return Arcs(self.edges[changes], self.modes[changes[:-1]])

    def without(self, dropped: Bools) -> "Arcs":
        """Remove arcs, giving their time to the arc before, or at the start to the one after. One always remains."""
        if dropped.all():
            dropped = np.arange(len(dropped)) != self.widths.argmax()
        edges = np.append(self.edges[:-1][~dropped], self.edges[-1])
        edges[0] = self.edges[0]
        return Arcs(edges, self.modes[~dropped]).merged()

    def painted(self, stretches: Floats, control: int | slice, mode: Mode) -> "Arcs":
        """Return the arcs with a control's mode set throughout `stretches`, sorted and disjoint (start, end) rows."""
        cuts = np.clip(stretches.ravel(), self.edges[0], self.edges[-1])
        edges = np.unique(np.concatenate([self.edges, cuts]))
        modes = self.modes[locate(self.edges, edges[:-1])]
        modes[np.searchsorted(cuts, edges[:-1], side="right") % 2 == 1, control] = mode
        return Arcs(edges, modes).merged()

    def switch_times(self, control: int) -> Floats:
        """Return the times at which a control changes its mode. `control` is its place in `Model.switched`."""
        return self.edges[1:-1][np.diff(self.modes[:, control]) != 0]


@dataclass(frozen=True)
class Mesh(Arcs):
    """Intervals with their numbers of Radau points. An interval of degree 0 is crossed by the model's `drift`."""

    degrees: Ints

    @cached_property
    def offsets(self) -> Ints:
        """The index of the first node of each interval, and then that of the final node."""
        return np.concatenate([[0], np.cumsum(np.maximum(self.degrees, 1))])

    @cached_property
    def owners(self) -> Ints:
        """The interval of each node but the last."""
        return np.repeat(np.arange(len(self.degrees)), np.maximum(self.degrees, 1))

    @cached_property
    def drift_nodes(self) -> Bools:
        """For each node but the last, whether the model's drift carries it to the next."""
        return self.degrees[self.owners] == 0

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """The place and the weight of each node but the last, as shares of its interval."""
        places, weights = np.zeros(self.offsets[-1]), np.ones(self.offsets[-1])
        for degree, _, nodes in self.by_degree():
            places[nodes[:, :-1]], weights[nodes[:, :-1]] = radau(degree).points, radau(degree).weights
        return places, weights

    @property
    def node_widths(self) -> Floats:
        """The quadrature weight of each node but the last, in units of time."""
        return self.quadrature[1] * self.widths[self.owners]

    @cached_property
    def times(self) -> Floats:
        return np.append(self.edges[self.owners] + self.quadrature[0] * self.widths[self.owners], self.edges[-1])

    @cached_property
    def active_ends(self) -> Ints:
        """For each arc that is not idle, its first node and the node at its end."""
        marks = np.flatnonzero(self.changes)
        return self.offsets[np.column_stack([marks[:-1], marks[1:]])[~self.idle[marks[:-1]]]]

    def cut(self, parts: Ints) -> "Mesh":
        edges, parent = subdivide(self.edges, parts)
        return Mesh(edges, self.modes[parent], self.degrees[parent])

    def by_degree(self) -> list[tuple[int, Ints, Ints]]:
        """Return each degree in use, its intervals, and a row of nodes for each interval that includes its end."""
        groups = [(int(n), np.flatnonzero(self.degrees == n)) for n in np.unique(self.degrees) if n > 0]
        return [(n, members, self.offsets[members, None] + np.arange(n + 1)) for n, members in groups]


def with_drift_steps(arcs: Arcs, margin: float, longest: float) -> tuple[Arcs, Bools]:
    """Cut the middle of each long idle arc into drift steps. Return the new arcs, and which of them are such steps.

    The cuts lie on a fixed lattice, so that they stay where they are from one solve to the next.
    """
    if math.isinf(margin):
        return arcs, np.zeros(len(arcs.modes), dtype=bool)
    starts, ends = (np.ceil(arcs.edges[:-1] / margin) + 1) * margin, (np.floor(arcs.edges[1:] / margin) - 1) * margin
    middles = np.column_stack([starts, ends])[arcs.idle & (ends - starts > margin * LEAST_DRIFT)]
    inner = [
        np.arange(math.ceil((low + margin) / longest), (high - margin) / longest) * longest for low, high in middles
    ]
    edges = np.unique(np.concatenate([arcs.edges, middles.ravel(), *inner]))
    centres = (edges[:-1] + edges[1:]) / 2
    return Arcs(edges, arcs.modes[locate(arcs.edges, centres)]), np.searchsorted(middles.ravel(), centres) % 2 == 1


def mesh_over(arcs: Arcs, width: float, degree: int, drifts: Bools, earlier: Mesh | None = None) -> Mesh:
    """Cut each arc that does not drift into intervals of at most `width`, keeping the `earlier` mesh's refinement."""
    edges = arcs.edges
    if earlier is not None:
        inner = ~earlier.changes[1:-1]
        kept, before, after = earlier.edges[1:-1][inner], earlier.widths[:-1][inner], earlier.widths[1:][inner]
        arc = locate(arcs.edges, kept)
        clear = (kept - arcs.edges[arc] > CLEARANCE * before) & (arcs.edges[arc + 1] - kept > CLEARANCE * after)
        edges = np.unique(np.concatenate([edges, kept[clear & ~drifts[arc]]]))
    middles = (edges[:-1] + edges[1:]) / 2
    arc = locate(arcs.edges, middles)
    degrees = np.full(len(arc), degree)
    if earlier is not None:
        degrees = np.maximum(degrees, earlier.degrees[locate(earlier.edges, middles)])
        width *= TOLERATED_GROWTH
    parts = np.where(drifts[arc], 1, np.maximum(1, np.ceil(np.diff(edges) / width - 1e-9))).astype(int)
    edges, parent = subdivide(edges, parts)
    return Mesh(edges, arcs.modes[arc][parent], np.where(drifts[arc], 0, degrees)[parent])
