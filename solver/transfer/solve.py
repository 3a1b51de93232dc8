"""From a resolved request to a solution that has been flown: convert it, search, and publish the best plan."""

from collections.abc import Callable

from solver.cores import BatchMap
from solver.errors import SolveError
from solver.progress import Report
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.specification import Specification
from solver.result.schema import Solution
from solver.transfer.canonical import canonical
from solver.transfer.limits import LIMITS
from solver.transfer.limits.limit import Limit
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan
from solver.transfer.plan.publication import Findings, publish
from solver.transfer.problem.transfer import Transfer
from solver.transfer.search.coasting import coasting_plan
from solver.transfer.search.default_limits import is_unlimited, limited_requests, with_revolutions_capped
from solver.transfer.search.multistart import RuledSearch, Search

OnPlan = Callable[[Solution], None]


def solve(
    spec: Specification,
    report: Report | None = None,
    on_plan: OnPlan | None = None,
    map_batch: BatchMap | None = None,
    limits: tuple[Limit, ...] = LIMITS,
) -> Solution:
    """Solve a transfer, and give `on_plan` each flown plan after which the search goes on. Raises `SolveError`."""
    monitor, transfer = Monitor(report, spec.request.solver.time_limit_s, map_batch), canonical(spec, limits)
    if (plan := coasting_plan(transfer)) is not None:
        return publish(plan, Findings([], 0.0), monitor, list(spec.notes))
    if not is_unlimited(transfer):
        return _searched(transfer, [], monitor, on_plan)
    for limited, note in limited_requests(transfer, monitor):
        try:
            return _searched(canonical(limited, limits), [note], monitor, on_plan)
        except SolveError as error:
            if error.code == "time_limit":
                raise
            failure = error
    raise failure


def _searched(transfer: Transfer, notes: list[str], monitor: Monitor, on_plan: OnPlan | None) -> Solution:
    spec = transfer.spec
    transfer, cap_notes = with_revolutions_capped(transfer)
    notes = [*spec.notes, *notes, *cap_notes]
    early: list[Solution] = []

    def published(plan: Plan) -> Solution:
        return publish(plan, search.findings(plan), monitor, notes)

    def keep(plan: Plan) -> None:
        early.append(published(plan))
        if on_plan is not None:
            on_plan(early[-1])

    search = (RuledSearch if spec.rules else Search)(transfer, monitor, keep)
    try:
        return published(search.run())
    except SolveError as error:
        if error.code != "time_limit" or not early:
            raise
        note = "The time limit ended the search; this is the best plan that had been flown by then."
        return early[-1].model_copy(update={"notes": [*early[-1].notes, note]})


def warm_up() -> None:
    """Load IPOPT and differentiate the common models, so that the first job does not wait for it."""
    request = {
        "spacecraft": {"mass_kg": 1000, "max_thrust_n": 100, "isp_s": 1000},
        "initial_orbit": {"altitude_km": 1000, "inclination_deg": 3},
        "target_orbit": {"altitude_km": 2000, "inclination_deg": 0},
        "limits": {"max_revolutions": 2},
    }
    for guess in ("impulsive", "energy", "averaged"):
        solve(resolve(parse_request({**request, "solver": {"initial_guess": guess, "effort": "quick"}})))
