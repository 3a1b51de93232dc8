"""Iterative regularisation of singular arcs: draw each control to its last value until the pull vanishes."""

from dataclasses import dataclass, replace

import numpy as np

from solver.ocp.arrays import Floats, runs
from solver.ocp.mesh import Mesh, Mode
from solver.ocp.solution import OcpSolution
from solver.ocp.structure import LEAST_JUMP

CHATTER_JUMPS, STIFFENING = 6, 3
MOST_DEGREE, NODES_PER_DEGREE = 14, 3  # of the smoothing polynomial
SETTLED_PULL = 1e-13  # the regularising term, as a share of the cost, at which it has vanished


@dataclass(frozen=True)
class Regulariser:
    """The last value is smoothed by a polynomial whose degree grows from round to round.

    Without that a singular arc can swallow part of its neighbour at no cost, and the junction is never found.
    """

    stiffness: float = 1e-2  # the share of the cost paid for a control a whole range from its anchor throughout
    degree: int = 0
    least_stiffness: float = 1e-3

    def relaxed(self) -> "Regulariser":
        return replace(
            self, stiffness=max(self.stiffness / 2, self.least_stiffness), degree=min(self.degree + 1, MOST_DEGREE)
        )

    def against_chatter(self, solution: OcpSolution) -> "Regulariser | None":
        """A stiffer one if a singular control still jumps to and fro, to gain from the mesh's error."""
        mesh, model = solution.mesh, solution.problem.model
        for rank, index in enumerate(model.switched):
            at = np.flatnonzero(mesh.modes[mesh.owners, rank] == Mode.SINGULAR)
            levels = solution.controls[at, index] / np.ptp(model.control_bounds[index])
            if len(at) > CHATTER_JUMPS and np.sum(np.abs(np.diff(levels)) > LEAST_JUMP) >= CHATTER_JUMPS:
                return replace(self, stiffness=STIFFENING * self.stiffness, least_stiffness=STIFFENING * self.stiffness)
        return None

    def anchors(self, mesh: Mesh, controls: Floats) -> Floats:
        """The values to draw the switched controls to, given a column for each."""
        anchors, weights = controls.copy(), np.sqrt(mesh.node_widths)
        for rank in range(controls.shape[1]):
            for first, after in zip(*runs(mesh.modes[mesh.owners, rank] == Mode.SINGULAR), strict=True):
                times, degree = mesh.times[first:after], min(self.degree, (after - first) // NODES_PER_DEGREE)
                fit = np.polynomial.Legendre.fit(times, controls[first:after, rank], degree, w=weights[first:after])
                anchors[first:after, rank] = fit(times)
        return anchors

    def has_vanished(self, solution: OcpSolution) -> bool:
        mesh, model = solution.mesh, solution.problem.model
        if not mesh.node_widths[np.any(mesh.modes[mesh.owners] == Mode.SINGULAR, axis=1)].any():
            return True
        switched = list(model.switched)
        controls = solution.controls[:, switched]
        apart = (controls - self.anchors(mesh, controls)) / np.ptp(model.control_bounds, axis=1)[switched]
        return bool(self.stiffness / 2 * np.average((apart**2).sum(axis=1), weights=mesh.node_widths) < SETTLED_PULL)
