"""The entry points of the bang-bang and singular optimal control method, BBSOC (Pager and Rao, 2022).

It solves with the controls free between their bounds, reads the arcs from that solution, makes each arc a domain with
free ends, and solves again until the arcs, the singular controls and the mesh have all settled.
"""

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.mesh import Arcs, Mesh, Mode, mesh_over
from solver.ocp.problem import Path, Problem
from solver.ocp.refinement import refined
from solver.ocp.rounds import Rounds
from solver.ocp.settings import Settings
from solver.ocp.singular import Regulariser
from solver.ocp.solution import OcpSolution
from solver.ocp.structure import detect_arcs
from solver.ocp.transcription import Transcription

DEFAULT_SETTINGS = Settings()
DEFAULT_INTERVALS = 20  # A finer first mesh shows shorter arcs, but makes every solve slower.


def solve(problem: Problem, guess: Path, settings: Settings = DEFAULT_SETTINGS) -> OcpSolution:
    """Solve from a crude guess, with no structure given. See `converged` and `status` on the result."""
    relaxed = relax(problem, guess, settings)
    if not relaxed.converged:
        return relaxed
    return solve_arcs(problem, detect_arcs(relaxed, settings.pulse_period), relaxed, settings)


def relax(problem: Problem, guess: Path, settings: Settings, edges: Floats | None = None) -> OcpSolution:
    """Solve once with every control free between its bounds, on an even mesh unless `edges` gives another."""
    edges = np.array(guess.horizon) if edges is None else edges
    arcs = Arcs(edges, np.full((len(edges) - 1, len(problem.model.switched)), Mode.RELAXED, dtype=int))
    mesh = mesh_over(arcs, _width(arcs, settings), settings.degree, drifts=np.zeros(len(arcs.modes), dtype=bool))
    return Transcription(problem, mesh, guess, settings, Regulariser(), np.empty((0, 2))).solve(settings.first_barrier)


def solve_arcs(
    problem: Problem, arcs: Arcs, guess: Path, settings: Settings, edges: Floats | None = None
) -> OcpSolution:
    """Solve from a guess of the arcs, which may then move, vanish or be added to. `edges` gives a first mesh."""
    grading = None
    if edges is not None:
        grading = Mesh(edges, np.zeros((len(edges) - 1, 0), dtype=int), np.full(len(edges) - 1, settings.degree))
    return Rounds(problem, settings, _width(arcs, settings)).run(arcs, guess, grading)


def resume(solution: OcpSolution, settings: Settings, problem: Problem | None = None) -> OcpSolution:
    """Go on from an earlier solution and its mesh, with other settings or a nearby problem."""
    rounds = Rounds(problem or solution.problem, settings, _width(solution.mesh, settings))
    arcs = rounds.revised(solution, may_grow=True)[0]
    return rounds.run(arcs, solution, refined(solution, settings))


def _width(arcs: Arcs, settings: Settings) -> float:
    return settings.interval_width or (arcs.edges[-1] - arcs.edges[0]) / DEFAULT_INTERVALS
