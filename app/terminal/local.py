"""Solving in this process."""

import threading
from concurrent.futures import Future, wait

from pydantic_core import to_json

from solver.progress import Report
from solver.request.resolution import resolve
from solver.request.schema import Request, TradeRequest
from solver.request.screening import screen
from solver.request.specification import Specification

_WAKE_INTERVAL_S = 0.1


def solve_here(request: Request, report: Report) -> bytes:
    """The JSON of the solution, or of the trade if the request is one.

    CasADi swallows Ctrl-C in the main thread, so the solve runs in another and the main thread only waits.
    """
    spec = resolve(request)
    screen(spec)
    outcome: Future[bytes] = Future()

    def run() -> None:
        try:
            outcome.set_result(_solve(spec, report))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="solver", daemon=True).start()
    while not outcome.done():
        wait([outcome], _WAKE_INTERVAL_S)  # A signal that lands on another thread does not end an endless wait.
    return outcome.result()


def _solve(spec: Specification, report: Report) -> bytes:
    # Imported late, so that a bad request is answered before CasADi has loaded.
    if isinstance(spec.request, TradeRequest):
        from solver.transfer.trade import trade

        return to_json(trade(spec, report))
    from solver.transfer.solve import solve

    return to_json(solve(spec, report))
