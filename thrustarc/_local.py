"""Solves a request in this process."""

import threading

from pydantic_core import to_json

from solver.errors import RequestError, SolveError
from solver.progress import Progress, Report
from solver.request.resolution import resolve
from solver.request.schema import Request, TradeRequest
from solver.request.screening import screen
from solver.request.specification import Specification
from thrustarc._interrupts import kept_interrupts

# The JSON of a solution or a trade, or why there is none.
Outcome = bytes | RequestError | SolveError

_ONE_AT_A_TIME = threading.Lock()  # CasADi's expressions are not thread-safe.


def solve_here(request: Request, report: Report) -> bytes:
    """Return the JSON of the solution, or of the trade if the request is one."""
    spec = resolve(request)
    screen(spec)
    with _ONE_AT_A_TIME, kept_interrupts() as raise_if_interrupted:

        def report_or_stop(progress: Progress) -> None:
            raise_if_interrupted()
            report(progress)

        try:
            return _solve(spec, report_or_stop)
        except (RequestError, SolveError):
            raise
        except Exception as defect:
            detail = f"The solver met a defect of its own ({defect!r}). Another solver.initial_guess may avoid it."
            raise SolveError("internal", detail) from defect


def _solve(spec: Specification, report: Report) -> bytes:
    # Imported late, so that `import thrustarc` and a refusal do not wait for CasADi.
    if isinstance(spec.request, TradeRequest):
        from solver.studies.trade import trade

        return to_json(trade(spec, report))
    from solver.transfer.solve import solve

    return to_json(solve(spec, report))
