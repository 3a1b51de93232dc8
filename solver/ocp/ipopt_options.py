"""IPOPT's options for one solve. Its tolerances all follow from the last barrier parameter."""

import math
from typing import Any

from solver.ocp.settings import Settings

MOST_PUSH = 1e-2  # IPOPT's own, by which a cold start is moved off its bounds


def ipopt_options(settings: Settings, barrier: float, is_warm: bool) -> dict[str, Any]:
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
