"""How hard the burn stage works."""

import math
from dataclasses import replace

import numpy as np

from solver.ocp.settings import Settings
from solver.transfer.problem.candidate import Candidate
from solver.transfer.stages.relaxed import COST_SCALE_PER_REVOLUTION, END_REACH_RAD

SWITCH_REACH_RAD = 0.5
# Shares of the cost, per square radian, that tether switches and directions to where each solve starts.
MOVE_PRICE, CONTROL_PRICE, START_PRICE = 3e-3, 5e-3, 1e-3
# A long spiral's optimum is flat, so its tethers stiffen by up to this factor, and it is stopped sooner.
LONG_REVOLUTIONS, MOST_STIFFENING = 30, 5
INTERVALS_PER_REVOLUTION, SPLINE_INTERVALS = 4.5, 8.0  # a spline of the direction needs more than the states do
COARSE_TOLERANCE = 2e-3
CARTESIAN_TOLERANCE = 1e-4  # the same error in a position means more, since gravity is in it
MOST_ROUNDS, MOST_GROWTHS = 20, 3
LEAST_SCALED_COST = 1e-3
# The share of the cost for which a burn is added. Where the forces do most of the work, of this much of its scale.
LEAST_GAIN, SMALL_COST = 2e-5, 0.3
# Where another force is these times the thrust, each interval gets one more point. Otherwise the optimiser would take
# its thrust from the error in integrating that force.
USUAL_DEGREE, FORCE_OVER_THRUST = 4, (0.3, 10.0)
LEAST_DUTY = 0.3  # a plan that coasts more counts as having a weaker engine, since its coasts are collocated too
LEAST_WAIT_RAD = 3 * math.tau
MOST_NEW_WHILE_WAITING = 3  # burns or gaps in one round; every revolution of a wait would ask for its own
CARTESIAN_DEGREE = 5  # its polynomials must follow gravity too
# A Cartesian guess is close, and far from linear: IPOPT must not push it about, and needs multipliers at once.
CLOSE_START = {"bound_mult_init_method": "mu-based", "constr_mult_init_max": 1e8}
CLOSE_START |= {f"{kind}bound_{measure}": 1e-4 for kind in ("", "slack_") for measure in ("push", "frac")}


def burn_settings(candidate: Candidate, base: Settings, tolerance: float | None = None) -> Settings:
    width = float(np.ptp(candidate.arcs.edges))
    revolutions, size = max(1.0, candidate.span / math.tau), max(candidate.scaled_cost, LEAST_SCALED_COST)
    return replace(
        base,
        mesh_tolerance=tolerance or (CARTESIAN_TOLERANCE if candidate.form.is_cartesian else COARSE_TOLERANCE),
        interval_width=min(math.tau / _intervals_per_revolution(candidate), width / 4),
        mesh_margin=10.0,
        wild_error=0.3,
        degree=_degree(candidate),
        max_degree=8,
        max_rounds=min(MOST_ROUNDS, base.max_rounds),
        max_growths=min(MOST_GROWTHS, base.max_growths),
        cost_scale=COST_SCALE_PER_REVOLUTION * revolutions / size,
        warm_barrier=1e-4,
        last_barrier=1e-6,
        max_iterations=60 if revolutions < LONG_REVOLUTIONS else 25,
        switch_reach=SWITCH_REACH_RAD,
        end_reach=min(END_REACH_RAD, width / 3),
        move_price=MOVE_PRICE * size / width * float(np.clip(revolutions / LONG_REVOLUTIONS, 1, MOST_STIFFENING)),
        control_price=CONTROL_PRICE * size,
        start_price=START_PRICE * size if candidate.form.is_cartesian else 0.0,
        ipopt={**CLOSE_START, **base.ipopt} if candidate.form.is_cartesian else base.ipopt,
        least_gain=LEAST_GAIN * max(1.0, SMALL_COST / size),
        least_width=2e-3,
        most_new_arcs=MOST_NEW_WHILE_WAITING if _is_waiting(candidate) else base.most_new_arcs,
        usual_width=candidate.transfer.least_span if candidate.arcs.idle.all() else math.inf,
    )


def _intervals_per_revolution(candidate: Candidate) -> float:
    rules = candidate.transfer.spec.rules
    is_spline = (rules.limits_pointing or candidate.form.is_smooth) and not rules.is_held
    return SPLINE_INTERVALS if is_spline else INTERVALS_PER_REVOLUTION


def _is_waiting(candidate: Candidate) -> bool:
    coasts = candidate.arcs.widths[candidate.arcs.idle]
    return not candidate.form.is_cartesian and bool(coasts.max(initial=0.0) > LEAST_WAIT_RAD)


def _degree(candidate: Candidate) -> int:
    if candidate.form.is_cartesian:
        return CARTESIAN_DEGREE
    lowest_p = candidate.path.sample(np.linspace(*candidate.path.horizon, 9)).states[:, 0].min()
    mean_thrust = candidate.scales.delta_v / candidate.scales.duration
    ratio = (
        candidate.transfer.forces.relative_size(lowest_p)
        / lowest_p**2
        / min(candidate.scales.thrust, mean_thrust / LEAST_DUTY)
    )
    return USUAL_DEGREE + sum(int(ratio > step) for step in FORCE_OVER_THRUST)
