"""Regularises singular arcs by penalising the control's change since the last round (Pager and Rao, 2022)."""

from dataclasses import dataclass, replace

import numpy as np

from solver.ocp.arrays import Floats, runs
from solver.ocp.mesh import Mesh, Mode
from solver.ocp.solution import OcpSolution
from solver.ocp.structure import LEAST_JUMP

CHATTER_JUMPS = 6  # A singular control with this many jumps is chattering. Fewer may be its true junctions.
STIFFENING = 3  # A larger factor on the penalty ends chatter sooner, but slows the convergence afterwards.
MOST_DEGREE = 14  # A smoothing polynomial of higher degree follows the control better, and its noise too.
NODES_PER_DEGREE = 3  # With fewer nodes for each degree the polynomial would interpolate and not smooth.
SETTLED_PENALTY = 1e-13  # The penalty has vanished at this share of the cost. Less takes more rounds.


@dataclass(frozen=True)
class Regulariser:
    """The penalty of one round. Its anchor is the last control, smoothed by a polynomial whose degree grows each round.

    Without the smoothing a singular arc can absorb part of its neighbour at no cost, and the junction is never found.
    """

    stiffness: float = 1e-2  # the share of the cost paid for a control a whole range from its anchor throughout
    degree: int = 0
    least_stiffness: float = 1e-3  # A weaker penalty converges in fewer rounds, but lets the control chatter.

    def relaxed(self) -> "Regulariser":
        """Return the next round's regulariser, which is weaker and smooths less."""
        stiffness = max(self.stiffness / 2, self.least_stiffness)
        return replace(self, stiffness=stiffness, degree=min(self.degree + 1, MOST_DEGREE))

    def against_chatter(self, solution: OcpSolution) -> "Regulariser | None":
        """Return a stiffer regulariser if a singular control chatters to exploit the mesh's error, or else None."""
        mesh, model = solution.mesh, solution.problem.model
        for rank, index in enumerate(model.switched):
            at = np.flatnonzero(mesh.modes[mesh.owners, rank] == Mode.SINGULAR)
            levels = solution.controls[at, index] / np.ptp(model.control_bounds[index])
            if len(at) > CHATTER_JUMPS and np.sum(np.abs(np.diff(levels)) > LEAST_JUMP) >= CHATTER_JUMPS:
                return replace(self, stiffness=STIFFENING * self.stiffness, least_stiffness=STIFFENING * self.stiffness)
        return None

    def anchors(self, mesh: Mesh, controls: Floats) -> Floats:
        """Return the switched controls, given as a column each, with their singular arcs smoothed."""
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
        penalty = self.stiffness / 2 * np.average((apart**2).sum(axis=1), weights=mesh.node_widths)
        return bool(penalty < SETTLED_PENALTY)
