"""The relaxed stage: the true objective on a coarse mesh with the throttle free, solved until the burns show."""

import math
from dataclasses import replace
from typing import Any

from solver.ocp.driver import relax
from solver.ocp.problem import Path
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution
from solver.ocp.structure import detect_arcs
from solver.transfer.candidate import Candidate
from solver.transfer.dynamics.equinoctial import Equinoctial, coarse_problem
from solver.transfer.dynamics.equinoctial_equations import relaxed_model
from solver.transfer.dynamics.layout import EQUINOCTIAL
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.problem.transfer import Scales, Transfer

LOOSE: dict[str, Any] = {
    "interval_width": math.inf,
    "degree": 3,
    "first_barrier": 1e-2,
    "last_barrier": 1e-4,
    "max_iterations": 200,
}
INTERVALS_PER_REVOLUTION, LEAST_INTERVALS = 6, 10
COST_SCALE_PER_REVOLUTION = 10  # with less, the barrier leaves the direction short of unit length
PULSE_PERIOD_RAD = math.pi  # a long stretch at part throttle is read as a burn in each half turn
END_REACH_RAD = 1.0  # by which an end of the transfer may move in one solve
# While an end stops at its reach and the cost falls by this share, the problem is solved again from this barrier.
MOST_SOLVES, LEAST_GAIN, WARM_BARRIER = 4, 1e-3, 1e-3


def relaxed_candidate(transfer: Transfer, scales: Scales, guess: Path, base: Settings) -> Candidate | None:
    """Return None if the solve fails."""
    physics, formulation = Physics.of(transfer, EQUINOCTIAL), Equinoctial()
    model = relaxed_model(physics, is_masked=True, holds_altitude=True)
    problem = coarse_problem(transfer, scales, guess.horizon, model, physics.values(transfer, scales))
    settings = replace(base, cost_scale=COST_SCALE_PER_REVOLUTION * max(1.0, scales.span / math.tau), **LOOSE)
    found: OcpSolution | None = None
    for _ in range(MOST_SOLVES):
        settings = replace(settings, end_reach=end_reach(guess.horizon[1] - guess.horizon[0]))
        edges = formulation.graded_edges(guess, INTERVALS_PER_REVOLUTION, LEAST_INTERVALS)
        if not (attempt := relax(problem, guess, settings, edges)).converged:
            break
        is_gaining = found is None or attempt.cost < found.cost - LEAST_GAIN * abs(found.cost)
        guess = found = attempt
        if not (found.held and is_gaining):
            break
        settings = replace(settings, first_barrier=WARM_BARRIER)
    if found is None:
        return None
    return replace(Candidate.of(transfer, scales, formulation, found), arcs=detect_arcs(found, PULSE_PERIOD_RAD))


def end_reach(width: float) -> float:
    """Return how far each end of a horizon this wide may move in one solve, so that the two cannot meet."""
    return min(END_REACH_RAD, width / 3)
