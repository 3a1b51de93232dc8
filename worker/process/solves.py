"""What the solving process runs for each kind of work: a call of the solver that reports to the worker."""

import json
import time
from functools import partial
from typing import Any

from solver.errors import SolveError
from solver.progress import Progress
from solver.request.resolution import resolve
from solver.request.schema import parse_request, parse_trade_request
from solver.result.schema import Solution, TradePoint
from solver.studies.trade import PointOutcome, flown_point, trade
from solver.transfer.solve import solve
from worker.process.channel import Channel
from worker.process.fork_map import ForkMap

# Trades how soon a trade learns that another worker has finished a point against its calls to the store.
POINT_WAIT_S = 0.04


def solve_transfer(channel: Channel, request: object) -> None:
    map_batch = ForkMap(channel.allowed_cores)

    def report(progress: Progress) -> None:
        map_batch.give_back_cores()
        channel.send("progress", progress)

    def send(tag: str, solution: Solution) -> None:
        # The summary has a line of its own, so that the worker need not parse megabytes to find it.
        channel.send(tag, solution.summary, solution)

    send("result", solve(resolve(parse_request(request)), report, partial(send, "partial")))


def solve_trade(channel: Channel, request: object) -> None:
    curve = trade(resolve(parse_trade_request(request)), partial(channel.send, "progress"), PointsInStore(channel))
    channel.send("result", None, curve)  # A trade has no summary.


def solve_point(channel: Channel, point: tuple[float, object]) -> None:
    duration_s, request = point
    PointsInStore(channel).keep(duration_s, flown_point(resolve(parse_trade_request(request)), duration_s))


class PointsInStore:
    """Implements the trade's `SharedPoints` by asking the worker."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def offer(self, durations_s: list[float]) -> dict[float, PointOutcome]:
        return {duration_s: _outcome(json.loads(text)) for duration_s, text in self._channel.ask("offer", durations_s)}

    def take(self, durations_s: list[float]) -> float | None:
        if (duration_s := self._channel.ask("take", durations_s)) is None:
            time.sleep(POINT_WAIT_S)
        return duration_s

    def keep(self, duration_s: float, outcome: PointOutcome) -> None:
        fields = {"code": outcome.code, "detail": outcome.detail} if isinstance(outcome, SolveError) else outcome
        self._channel.send("point", [duration_s, fields])


def _outcome(fields: dict[str, Any]) -> PointOutcome:
    return SolveError(**fields) if "code" in fields else TradePoint.model_validate(fields)
