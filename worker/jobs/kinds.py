"""The table of the kinds of job, from which the API and the workers take all that differs between them."""

from collections.abc import Callable
from typing import NamedTuple

from solver.request.schema import Request, parse_request, parse_trade_request
from solver.result.schema import Solution, Trade
from worker.jobs.job_attempt import JobAttempt
from worker.jobs.trade import TradeAttempt
from worker.jobs.transfer import TransferAttempt
from worker.store.record import Kind


class JobKind(NamedTuple):
    parse_request: Callable[[object], Request]
    attempt: type[JobAttempt]
    solve_function: str  # In `worker.process.solves`, which only the solving process imports.
    result: type[Solution | Trade]
    file_ending: str


KINDS: dict[Kind, JobKind] = {
    "transfer": JobKind(parse_request, TransferAttempt, "solve_transfer", Solution, "-solution.json"),
    "trade": JobKind(parse_trade_request, TradeAttempt, "solve_trade", Trade, "-trade.json"),
}
