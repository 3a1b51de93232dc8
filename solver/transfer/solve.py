"""From a request to a solution that has been flown."""

from collections.abc import Callable

from solver.transfer.allowance import is_unlimited, limited_requests, within_use
from solver.transfer.coasting import coasting_plan
from solver.transfer.errors import SolveError
from solver.transfer.journal import Journal
from solver.transfer.plan import Plan
from solver.transfer.progress import Report
from solver.transfer.publication import publish
from solver.transfer.request import Request, parse_request
from solver.transfer.resolve import resolve, understood
from solver.transfer.scaled import scaled
from solver.transfer.search import Search
from solver.transfer.solution import Solution

OnPlan = Callable[[Solution], None]


def solve(request: Request, report: Report | None = None, on_plan: OnPlan | None = None) -> Solution:
    """Raises `SolveError` or `RequestError`. `on_plan` is given each flown plan after which the search goes on."""
    journal, transfer = Journal(report, request.solver.time_limit_s), scaled(resolve(request))
    if (plan := coasting_plan(transfer)) is not None:
        return publish(plan, understood(request), [], journal, list(transfer.spec.notes))
    if not is_unlimited(transfer):
        return _searched(request, [], journal, on_plan)
    for limited, note in limited_requests(request, transfer, journal):
        try:
            return _searched(limited, [note], journal, on_plan)
        except SolveError as error:
            if error.code == "time_limit":
                raise
            failure = error
    raise failure


def _searched(request: Request, notes: list[str], journal: Journal, on_plan: OnPlan | None) -> Solution:
    transfer, cap_notes = within_use(scaled(resolve(request)))
    notes = [*transfer.spec.notes, *notes, *cap_notes]
    early: list[Solution] = []

    def published(plan: Plan) -> Solution:
        return publish(plan, understood(request), search.starts(plan), journal, notes)

    def keep(plan: Plan) -> None:
        early.append(published(plan))
        if on_plan is not None:
            on_plan(early[-1])

    search = Search(transfer, request.solver, journal, keep)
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
    for guess in ("energy", "averaged"):
        solve(parse_request({**request, "solver": {"initial_guess": guess, "effort": "quick"}}))
