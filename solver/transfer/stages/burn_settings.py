"""The mesh, the step limits and the proximal penalties of the burn stage, sized for each candidate."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from solver.ocp.settings import Settings
from solver.transfer.candidate import Candidate
from solver.transfer.stages.averaged import LEAST_SCALED_COST
from solver.transfer.stages.relaxed import COST_SCALE_PER_REVOLUTION, end_reach

# The first mesh only has to rank the starts, and refinement aims well below its tolerance to save a round.
COARSE_MESH: dict[str, Any] = {"mesh_tolerance": 2e-3, "mesh_margin": 10.0, "wild_error": 0.3, "max_degree": 8}
COARSE_SOLVE: dict[str, Any] = {"warm_barrier": 1e-4, "last_barrier": 1e-6, "least_width": 2e-3}
INTERVALS_PER_REVOLUTION, SPLINE_INTERVALS = 4.5, 8.0  # a spline of the direction needs more than the states do
LEAST_INTERVALS = 4
MOST_ROUNDS, MOST_GROWTHS = 20, 3  # solves in all, and those that may add burns or gaps
SWITCH_REACH_RAD = 0.5  # in one solve; moving a switch shifts the phase of every node in its domain
# The proximal penalties that hold switches and directions near where a solve starts, as shares of the cost per rad².
MOVE_PRICE, CONTROL_PRICE = 3e-3, 5e-3
# A long spiral's optimum is flat, so its penalty stiffens by up to this factor, and each solve is stopped sooner.
LONG_REVOLUTIONS, MOST_STIFFENING, MOST_ITERATIONS, MOST_LONG_ITERATIONS = 30, 5, 60, 25
# The share of the cost for which a burn is added. Where the forces do most of the work, of this much of its scale.
LEAST_GAIN, SMALL_COST = 2e-5, 0.3
# Where another force is these times the thrust, each interval gets one more point. Otherwise the optimiser would take
# its thrust from the error in integrating that force.
USUAL_DEGREE, FORCE_OVER_THRUST = 4, (0.3, 10.0)
LEAST_DUTY = 0.3  # a plan that coasts more counts as having a weaker engine, since its coasts are collocated too
# After a coast this long only so many burns are added in a round, since every revolution would ask for its own.
LONG_WAIT_RAD, MOST_NEW_WHILE_WAITING = 3 * math.tau, 3


def burn_settings(candidate: Candidate, base: Settings, tolerance: float | None = None) -> Settings:
    width = float(np.ptp(candidate.arcs.edges))
    revolutions, size = max(1.0, candidate.span / math.tau), max(candidate.scaled_cost, LEAST_SCALED_COST)
    settings = replace(
        base,
        **COARSE_MESH,
        **COARSE_SOLVE,
        interval_width=min(math.tau / _intervals_per_revolution(candidate), width / LEAST_INTERVALS),
        degree=USUAL_DEGREE + _extra_degree(candidate),
        max_rounds=min(MOST_ROUNDS, base.max_rounds),
        max_growths=min(MOST_GROWTHS, base.max_growths),
        cost_scale=COST_SCALE_PER_REVOLUTION * revolutions / size,
        max_iterations=MOST_ITERATIONS if revolutions < LONG_REVOLUTIONS else MOST_LONG_ITERATIONS,
        switch_reach=SWITCH_REACH_RAD,
        end_reach=end_reach(width),
        move_price=MOVE_PRICE * size / width * float(np.clip(revolutions / LONG_REVOLUTIONS, 1, MOST_STIFFENING)),
        control_price=CONTROL_PRICE * size,
        least_gain=LEAST_GAIN * max(1.0, SMALL_COST / size),
        most_new_arcs=MOST_NEW_WHILE_WAITING if _has_a_long_wait(candidate) else base.most_new_arcs,
        usual_width=candidate.transfer.least_span if candidate.arcs.idle.all() else math.inf,
    )
    settings = candidate.formulation.tuned(settings, size)
    return replace(settings, mesh_tolerance=tolerance or settings.mesh_tolerance)


def _intervals_per_revolution(candidate: Candidate) -> float:
    rules = candidate.transfer.rules
    return SPLINE_INTERVALS if rules.limits_pointing and not rules.is_held else INTERVALS_PER_REVOLUTION


def _has_a_long_wait(candidate: Candidate) -> bool:
    return bool(candidate.arcs.widths[candidate.arcs.idle].max(initial=0.0) > LONG_WAIT_RAD)


def _extra_degree(candidate: Candidate) -> int:
    forces, scales = candidate.transfer.forces, candidate.scales
    if forces.is_two_body:
        return 0
    lowest_p = candidate.elements_at(np.linspace(*candidate.path.horizon, 9))[:, 0].min()
    thrust = min(scales.thrust, scales.delta_v / scales.duration / LEAST_DUTY)
    return sum(int(forces.relative_size(lowest_p) / lowest_p**2 / thrust > step) for step in FORCE_OVER_THRUST)
