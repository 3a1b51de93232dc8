"""Moves of a candidate's burns that give the next solve a better start."""

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.mesh import Arcs
from solver.ocp.problem import Path, Range, Sample

TINY = 1e-12  # added to the length of a direction, which may be 0 in a coast


class MovedPath:
    """A path whose arcs have been moved, with directions of unit length. States that it lacks are 0."""

    def __init__(self, path: Path, old_edges: Floats, new_edges: Floats, state_count: int = 0) -> None:
        self.path, self.old_edges, self.new_edges, self.state_count = path, old_edges, new_edges, state_count

    @property
    def horizon(self) -> Range:
        return float(self.new_edges[0]), float(self.new_edges[-1])

    def sample(self, times: Floats) -> Sample:
        states, controls, costates = self.path.sample(np.interp(times, self.new_edges, self.old_edges))
        controls[:, 1:] /= np.linalg.norm(controls[:, 1:], axis=1, keepdims=True) + TINY
        if (lacking := self.state_count - states.shape[1]) > 0:
            padding = (0, 0), (0, lacking)
            states, costates = np.pad(states, padding), None if costates is None else np.pad(costates, padding)
        return Sample(states, controls, costates)


def shortened_edges(arcs: Arcs, factor: float) -> Floats:
    """Return the edges with each burn shrunk about its middle, or towards the end of the transfer that it touches."""
    edges, burns = arcs.edges.copy(), np.flatnonzero(~arcs.idle)
    pivots = np.where(burns == 0, edges[0], np.where(burns == len(edges) - 2, edges[-1], arcs.middles[burns]))
    for side in (burns, burns + 1):
        edges[side] = pivots + factor * (arcs.edges[side] - pivots)
    return edges
