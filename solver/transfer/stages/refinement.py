"""The refinement stage: the burns of a solved candidate again, on a finer mesh and with no new burn."""

import math
from dataclasses import replace
from typing import Any

from solver.ocp.driver import resume
from solver.ocp.settings import Settings
from solver.transfer.candidate import Candidate
from solver.transfer.stages.burn_settings import burn_settings
from solver.transfer.stages.statement import burn_problem

TIGHT_SOLVE: dict[str, Any] = {"warm_barrier": 1e-6, "last_barrier": 1e-7, "max_growths": 0}
SETTLED_GAIN = 1e-3  # of the cost; a smaller change may come only from updating the ends' conversion errors
LEAST_REACH = 0.02  # of the usual reach of a switch
PINNING = 100.0  # times the usual proximal penalties, for a solve that may mend a plan but not improve it


def refined(
    candidate: Candidate, base: Settings, wanted_error: float, tolerance: float | None, reach: float
) -> Candidate | None:
    """Refine the mesh once towards `wanted_error`, and on from there until it meets `tolerance`.

    If the end conditions depend on the last path, each switch may move only `reach` times its usual limit.
    """
    settings = burn_settings(candidate, base, tolerance)
    margin = settings.mesh_tolerance / min(wanted_error, tolerance or math.inf)
    settings = replace(settings, mesh_margin=margin, **TIGHT_SOLVE)
    problem = burn_problem(candidate, candidate.path.horizon)
    found = resume(candidate.solution, _with_reach(settings, reach) if problem.renewed else settings, problem)
    if not found.converged:  # A flat optimum can lead the solve far from a plan that was all but right.
        found = resume(candidate.solution, _pinned(settings), problem)
    return candidate.with_solution(found) if found.converged else None


def _with_reach(settings: Settings, share: float) -> Settings:
    switch_reach, end_reach = (max(share, LEAST_REACH) * x for x in (settings.switch_reach, settings.end_reach))
    return replace(settings, switch_reach=switch_reach, end_reach=end_reach, least_gain=SETTLED_GAIN)


def _pinned(settings: Settings) -> Settings:
    prices = {name: PINNING * getattr(settings, name) for name in ("move_price", "control_price", "start_price")}
    return replace(_with_reach(settings, LEAST_REACH), **prices)
