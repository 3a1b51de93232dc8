"""Arcs, on which each switched control keeps one mode, and the mesh intervals inside them."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from solver.ocp.arrays import Bools, Floats, Ints, locate, subdivide
from solver.ocp.radau import rule

CLEARANCE = 0.3  # of its interval; an earlier edge nearer than that to a switch is dropped
LEAST_LEAP = 3.5  # margins; a shorter stretch is collocated as cheaply
TOLERATED_GROWTH = 1.5  # an interval that has grown by less is left to the error estimate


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
        """Where every switched control is at its lower bound."""
        return np.all(self.modes == Mode.LOWER, axis=1) & (self.modes.shape[1] > 0)

    @property
    def changes(self) -> Bools:
        """For each edge, whether it is an end of the horizon or a change of mode."""
        return np.concatenate([[True], np.any(self.modes[1:] != self.modes[:-1], axis=1), [True]])

    def merged(self) -> "Arcs":
        changes = self.changes
        return Arcs(self.edges[changes], self.modes[changes[:-1]])

    def without(self, dropped: Bools) -> "Arcs":
        """Give the time of each dropped arc to the one before it; at the start, to the one after. One stays."""
        if dropped.all():
            dropped = np.arange(len(dropped)) != self.widths.argmax()
        edges = np.append(self.edges[:-1][~dropped], self.edges[-1])
        edges[0] = self.edges[0]
        return Arcs(edges, self.modes[~dropped]).merged()

    def painted(self, stretches: Floats, control: int | slice, mode: Mode) -> "Arcs":
        """Set a mode throughout sorted, disjoint (start, end) rows."""
        cuts = np.clip(stretches.ravel(), self.edges[0], self.edges[-1])
        edges = np.unique(np.concatenate([self.edges, cuts]))
        modes = self.modes[locate(self.edges, edges[:-1])]
        modes[np.searchsorted(cuts, edges[:-1], side="right") % 2 == 1, control] = mode
        return Arcs(edges, modes).merged()

    def switch_times(self, control: int) -> Floats:
        """When the switched control with this rank changes its mode."""
        return self.edges[1:-1][np.diff(self.modes[:, control]) != 0]


@dataclass(frozen=True)
class Mesh(Arcs):
    """Intervals with their numbers of Radau points. One with none is crossed by the model's exact drift."""

    degrees: Ints

    @cached_property
    def offsets(self) -> Ints:
        """The first node of each interval, then the last node of all."""
        return np.concatenate([[0], np.cumsum(np.maximum(self.degrees, 1))])

    @cached_property
    def owners(self) -> Ints:
        """The interval of each node but the last."""
        return np.repeat(np.arange(len(self.degrees)), np.maximum(self.degrees, 1))

    @cached_property
    def exact_nodes(self) -> Bools:
        """For each node but the last, whether the model's drift carries it to the next."""
        return self.degrees[self.owners] == 0

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """The place and the weight of each node but the last, as shares of its interval."""
        places, weights = np.zeros(self.offsets[-1]), np.ones(self.offsets[-1])
        for degree, _, nodes in self.by_degree():
            places[nodes[:, :-1]], weights[nodes[:, :-1]] = rule(degree).points, rule(degree).weights
        return places, weights

    @property
    def node_widths(self) -> Floats:
        """The time that each node but the last stands for."""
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
        """Each degree in use, its intervals, and for each of those its nodes up to and with its end."""
        groups = [(int(n), np.flatnonzero(self.degrees == n)) for n in np.unique(self.degrees) if n > 0]
        return [(n, members, self.offsets[members, None] + np.arange(n + 1)) for n, members in groups]


def with_leaps(arcs: Arcs, margin: float, longest: float) -> tuple[Arcs, Bools]:
    """The arcs with the middle of each long idle one cut into leaps, and which those are.

    The cuts lie on a fixed lattice, so that they stay where they are from one solve to the next.
    """
    if math.isinf(margin):
        return arcs, np.zeros(len(arcs.modes), dtype=bool)
    starts, ends = (np.ceil(arcs.edges[:-1] / margin) + 1) * margin, (np.floor(arcs.edges[1:] / margin) - 1) * margin
    middles = np.column_stack([starts, ends])[arcs.idle & (ends - starts > margin * LEAST_LEAP)]
    inner = [
        np.arange(math.ceil((low + margin) / longest), (high - margin) / longest) * longest for low, high in middles
    ]
    edges = np.unique(np.concatenate([arcs.edges, middles.ravel(), *inner]))
    centres = (edges[:-1] + edges[1:]) / 2
    return Arcs(edges, arcs.modes[locate(arcs.edges, centres)]), np.searchsorted(middles.ravel(), centres) % 2 == 1


def mesh_over(arcs: Arcs, width: float, degree: int, exact: Bools, earlier: Mesh | None = None) -> Mesh:
    """Mesh each arc that is not `exact` with intervals of at most `width`, keeping the `earlier` mesh's refinement."""
    edges = arcs.edges
    if earlier is not None:
        inner = ~earlier.changes[1:-1]
        kept, before, after = earlier.edges[1:-1][inner], earlier.widths[:-1][inner], earlier.widths[1:][inner]
        arc = locate(arcs.edges, kept)
        clear = (kept - arcs.edges[arc] > CLEARANCE * before) & (arcs.edges[arc + 1] - kept > CLEARANCE * after)
        edges = np.unique(np.concatenate([edges, kept[clear & ~exact[arc]]]))
    middles = (edges[:-1] + edges[1:]) / 2
    arc = locate(arcs.edges, middles)
    degrees = np.full(len(arc), degree)
    if earlier is not None:
        degrees = np.maximum(degrees, earlier.degrees[locate(earlier.edges, middles)])
        width *= TOLERATED_GROWTH
    parts = np.where(exact[arc], 1, np.maximum(1, np.ceil(np.diff(edges) / width - 1e-9))).astype(int)
    edges, parent = subdivide(edges, parts)
    return Mesh(edges, arcs.modes[arc][parent], np.where(exact[arc], 0, degrees)[parent])
