"""`solve`, `solve_many` and `trade`: read the request, choose where it is solved, and read the answer."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from numbers import Integral

from solver.cores import core_count
from solver.errors import RequestError, SolveError
from solver.request.schema import Request
from solver.request.validation import refusal
from thrustarc._local import Outcome, solve_here
from thrustarc._pool import solve_over_cores
from thrustarc._progress import Tally, choose_display
from thrustarc._request import RequestLike, read_trade, read_transfer
from thrustarc._results import Solution, Trade


def solve(request: RequestLike, *, server: str | None = None, progress: bool | None = None) -> Solution:
    """Find the burn plan for a request: a dict, the path of a JSON file or a `Request`.

    It is solved in this process, or on the service at `server`, with the key in THRUSTARC_API_KEY. Progress shows on a
    terminal and in a notebook; `progress=True` also writes it to a pipe, and `False` hides it. Ctrl-C stops the solve.

    Raises `RequestError` for a bad request, `SolveError` if no plan is found, and `ConnectionError` if the service
    cannot be used.
    """
    return Solution.model_validate_json(_result_json(read_transfer(request), server, progress))


def trade(request: RequestLike, *, server: str | None = None, progress: bool | None = None) -> Trade:
    """Find propellant against duration, at the request's `durations_s` if it has them. All else is as in `solve`."""
    return Trade.model_validate_json(_result_json(read_trade(request), server, progress))


def solve_many(
    requests: Iterable[RequestLike],
    *,
    server: str | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> list[Solution | RequestError | SolveError]:
    """Solve the requests side by side, and return the solutions in their order.

    The error of a request that is bad or fails takes its place in the list. Without `server` they are solved in
    `workers` processes, by default one a core. All else is as in `solve`.
    """
    _check_batch(requests, workers)
    read = dict(enumerate(map(_read_or_refuse, requests)))
    sound = {number: request for number, request in read.items() if isinstance(request, Request)}
    outcomes: dict[int, Outcome] = {number: error for number, error in read.items() if isinstance(error, RequestError)}
    with closing(choose_display(progress)) as display:
        tally = Tally(display, len(read))
        for number, refused in outcomes.items():
            tally.finish(number, refused)
        workers = workers or core_count()
        outcomes |= _on_server(server, sound, tally) if server else solve_over_cores(sound, workers, tally)
    # Popped, so that a large batch is not held twice.
    in_order = (outcomes.pop(number) for number in read)
    return [Solution.model_validate_json(outcome) if isinstance(outcome, bytes) else outcome for outcome in in_order]


def _result_json(request: Request, server: str | None, progress: bool | None) -> bytes:
    with closing(choose_display(progress)) as display:
        if not server:
            return solve_here(request, display.show)
        outcome = _on_server(server, {0: request}, Tally(display, 1))[0]
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _on_server(server: str, requests: dict[int, Request], tally: Tally) -> dict[int, Outcome]:
    from thrustarc._remote import solve_on  # The HTTP client is slow to load.

    return solve_on(server, requests, tally)


def _check_batch(requests: object, workers: object) -> None:
    if isinstance(requests, str | bytes | os.PathLike | Mapping | Request) or not isinstance(requests, Iterable):
        raise refusal("requests", "Give a list of requests. For a single one, use solve.")
    if workers is not None and not (isinstance(workers, Integral) and int(workers) >= 1):
        raise refusal("workers", "Give a whole number from 1 up, or leave it out for one a core.")


def _read_or_refuse(request: RequestLike) -> Request | RequestError:
    try:
        return read_transfer(request)
    except RequestError as refused:
        return refused
