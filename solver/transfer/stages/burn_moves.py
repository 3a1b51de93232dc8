"""Moves of a candidate's burns that give the next solve a better start."""

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Path, Range, Sample

NEIGHBOURS_RAD = 0.8  # burns closer than this are one
WIDEST_JOIN_RAD = 2.5  # a row of burns that goes further round the orbit is no one burn


class Warped:
    """A path whose arcs have been moved, with directions of unit length."""

    def __init__(self, path: Path, old_edges: Floats, new_edges: Floats) -> None:
        self.path, self.old_edges, self.new_edges = path, old_edges, new_edges

    @property
    def horizon(self) -> Range:
        return float(self.new_edges[0]), float(self.new_edges[-1])

    def sample(self, times: Floats) -> Sample:
        states, controls, costates = self.path.sample(np.interp(times, self.new_edges, self.old_edges))
        controls[:, 1:] /= np.linalg.norm(controls[:, 1:], axis=1, keepdims=True) + 1e-12
        return Sample(states, controls, costates)


def shortened_edges(arcs: Arcs, factor: float) -> Floats:
    """The edges with each burn shrunk about its middle, or towards the end of the transfer that it touches."""
    edges, burns = arcs.edges.copy(), np.flatnonzero(~arcs.idle)
    pivots = np.where(burns == 0, edges[0], np.where(burns == len(edges) - 2, edges[-1], arcs.middles[burns]))
    for side in (burns, burns + 1):
        edges[side] = pivots + factor * (arcs.edges[side] - pivots)
    return edges


def gathered(arcs: Arcs) -> Arcs:
    """Close burns joined into one of their total length. On a flat optimum nothing else would bring them together."""
    burns = np.flatnonzero(~arcs.idle)
    starts, ends, widths = arcs.edges[burns], arcs.edges[burns + 1], arcs.widths[burns]
    firsts = np.flatnonzero(np.append(True, starts[1:] - ends[:-1] > NEIGHBOURS_RAD))
    lasts = np.append(firsts[1:], len(burns)) - 1
    sizes = np.add.reduceat(widths, firsts)
    centres = np.add.reduceat(widths * arcs.middles[burns], firsts) / sizes
    opens = np.clip(centres - sizes / 2, starts[firsts], ends[lasts] - sizes)
    joins = (lasts > firsts) & (ends[lasts] - starts[firsts] < WIDEST_JOIN_RAD)
    cleared = arcs.painted(np.column_stack([starts[firsts], ends[lasts]])[joins], 0, Mode.LOWER)
    return cleared.painted(np.column_stack([opens, opens + sizes])[joins], 0, Mode.UPPER)
