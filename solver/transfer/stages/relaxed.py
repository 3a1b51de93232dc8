"""The relaxed stage: the true goal on a coarse mesh with the throttle free, solved far enough to show the burns."""

import math
from dataclasses import replace

from solver.ocp.driver import relax
from solver.ocp.problem import Path
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution
from solver.ocp.structure import detect_arcs
from solver.transfer.problem.candidate import Candidate, as_candidate
from solver.transfer.problem.constants import physics_of
from solver.transfer.problem.equations import relaxed_model
from solver.transfer.problem.state import Scales
from solver.transfer.problem.statement import statement
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.grading import graded_edges

INTERVALS_PER_REVOLUTION, LEAST_INTERVALS = 6, 10
# A stronger engine is turned down to this many times the mean need, or its burns would fall between nodes.
MOST_THRUST_OVER_NEED = 8.0
# For least time it is turned down until a spiral takes this long. A faster path is too straight for that guess.
LEAST_FAST_SPAN_RAD = 4.0
PULSE_PERIOD_RAD = math.pi
# The ends move by at most a reach in one solve, and it is solved again while that gains this share of the cost.
MAX_SLIDES, END_REACH_RAD, LEAST_SLIDE_GAIN = 4, 1.0, 1e-3
SLIDE_BARRIER = 1e-3
COST_SCALE_PER_REVOLUTION = 10  # with less, the barrier leaves the direction short of unit length


def stage_thrust(transfer: Transfer, mean_need: float) -> float:
    if transfer.goal == "fuel":
        return min(transfer.thrust, MOST_THRUST_OVER_NEED * mean_need)
    return transfer.thrust * min(1.0, transfer.least_span / LEAST_FAST_SPAN_RAD)


def relaxed_candidate(name: str, transfer: Transfer, scales: Scales, guess: Path, base: Settings) -> Candidate | None:
    """None if the solve fails."""
    model = relaxed_model(physics_of(transfer), is_gated=True, is_guarded=True)
    problem = statement(transfer, scales, model, guess.horizon, is_final=False)
    settings = replace(
        base,
        interval_width=math.inf,
        degree=3,
        cost_scale=COST_SCALE_PER_REVOLUTION * max(1.0, scales.span / math.tau),
        first_barrier=1e-2,
        last_barrier=1e-4,
        max_iterations=200,
    )
    found: OcpSolution | None = None
    for _ in range(MAX_SLIDES):
        settings = replace(settings, end_reach=min(END_REACH_RAD, (guess.horizon[1] - guess.horizon[0]) / 3))
        attempt = relax(problem, guess, settings, graded_edges(guess, INTERVALS_PER_REVOLUTION, LEAST_INTERVALS))
        if not attempt.converged:
            break
        is_gaining = found is None or attempt.cost < found.cost - LEAST_SLIDE_GAIN * abs(found.cost)
        guess = found = attempt
        if not (found.held and is_gaining):
            break
        settings = replace(settings, first_barrier=SLIDE_BARRIER)
    if found is None:
        return None
    return as_candidate(name, transfer, scales, found, detect_arcs(found, PULSE_PERIOD_RAD))
