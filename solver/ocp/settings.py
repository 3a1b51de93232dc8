"""The solver's settings, and the IPOPT options that follow. The defaults suit a cost and states of order one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

MOST_PUSH = 1e-2  # IPOPT moves a cold start this far off its bounds, and a warm start is never moved further.


@dataclass(frozen=True)
class Settings:
    mesh_tolerance: float = 1e-8  # the relative error of the states that an interval may have
    mesh_margin: float = 1.0  # Refinement aims this many times below the tolerance, to save rounds; 0 turns it off.
    wild_error: float = math.inf  # A solution with a larger error has only exploited its mesh, and counts as failed.
    interval_width: float | None = None  # the width of a new interval; by default a twentieth of the horizon
    degree: int = 4  # the number of collocation points in a new interval
    max_degree: int = 10  # An interval that needs more points is divided instead.
    max_rounds: int = 40  # the most solves after the arcs are first detected
    max_growths: int = 6  # the most rounds that may add arcs
    max_points: int = 200_000  # A larger mesh is not refined.

    cost_scale: float = 1.0  # IPOPT sees the cost multiplied by this.
    first_barrier: float = 1e-1  # IPOPT's first barrier parameter in the relaxed solve
    warm_barrier: float = 1e-6  # the same in a solve that starts from an earlier one
    last_barrier: float = 1e-11  # its last barrier parameter, from which all its tolerances follow
    max_iterations: int = 500  # in one solve
    ipopt: Mapping[str, Any] = field(default_factory=dict)  # options that override all others

    # Moving a domain's end shifts the phase of all its nodes, which upsets oscillating dynamics. So moves are bounded.
    switch_reach: float = math.inf  # the furthest that a switch may move in one solve
    end_reach: float = math.inf  # the same for an end of the horizon
    # Proximal penalties charge for half the square of a move from the guess, so that a flat optimum has one answer.
    move_price: float = 0.0  # the weight on each switch and end
    control_price: float = 0.0  # the weight on the unswitched controls, as a mean over the nodes
    start_price: float = 0.0  # the weight on the first state, for a problem whose whole path is free to turn

    pulse_period: float | None = None  # If set, a control between its bounds becomes pulses, never a singular arc.
    least_gain: float = 1e-7  # the share of the cost that a change of the arcs must promise
    least_width: float = 1e-5  # An arc narrower than this share of the mean width has vanished.
    most_new_arcs: int = 10**6  # the most arcs of each mode that one round may add
    usual_width: float = math.inf  # the width by which a new arc is sized, if there is none of its mode yet
    keeps_vanished: bool = False  # If set, vanished arcs alone cause no further solve, and are left to `resume`.

    # This is called after each solve with its numbers of iterations and of variables. It may raise to stop the solver.
    observer: Callable[[int, int], None] = lambda iterations, variables: None


def ipopt_options(settings: Settings, barrier: float, is_warm: bool) -> dict[str, Any]:
    """Return IPOPT's options for a solve from this barrier parameter. A warm start has multipliers too."""
    last = settings.last_barrier
    options: dict[str, Any] = {
        "mu_init": max(barrier, last),
        "mu_target": last,
        "tol": 10 * last,
        "compl_inf_tol": 10 * last,
        "constr_viol_tol": min(1e-6, max(1e-10, last / 100)),
        "max_iter": settings.max_iterations,
        # On a flat optimum the cost settles long before the gradient does.
        "acceptable_tol": max(1e-6, 1e4 * last),
        "acceptable_compl_inf_tol": 1e2 * last,
        "acceptable_constr_viol_tol": min(1e-5, max(1e-9, last / 10)),
        "acceptable_obj_change_tol": last,
        "acceptable_iter": 3,
    }
    if is_warm:
        push = min(MOST_PUSH, math.sqrt(barrier) / 10)
        options |= {"warm_start_init_point": "yes", "warm_start_mult_bound_push": barrier}
        options |= {f"warm_start_{name}": push for name in ("bound_push", "bound_frac")}
        options |= {f"warm_start_slack_{name}": push for name in ("bound_push", "bound_frac")}
    return {**options, **settings.ipopt}
