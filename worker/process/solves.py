"""What the solving process runs for each kind of work: a call of the solver that reports to the worker."""

import time
from functools import partial

from pydantic import TypeAdapter

from solver.progress import Progress
from solver.request.resolution import resolve
from solver.request.schema import parse_request, parse_trade_request
from solver.result.schema import Solution
from solver.studies.curve import PointOutcome
from solver.studies.trade import flown_point, trade
from solver.transfer.solve import solve
from worker.process.channel import Channel
from worker.process.fork_map import ForkMap

# A shorter wait learns sooner that another worker has finished a point, and calls the store more often.
POINT_WAIT_S = 0.04
OUTCOMES = TypeAdapter(dict[float, PointOutcome])


def solve_transfer(channel: Channel, request: object) -> None:
    map_batch = ForkMap(channel.allowed_cores)

    def report(progress: Progress) -> None:
        map_batch.give_back_cores()
        channel.send("progress", progress)

    def send(tag: str, solution: Solution) -> None:
        # The summary has a line of its own, so that the worker need not parse megabytes to find it.
        channel.send(tag, solution.summary, solution)

    send("result", solve(resolve(parse_request(request)), report, partial(send, "partial"), map_batch))


def solve_trade(channel: Channel, request: object) -> None:
    spec = resolve(parse_trade_request(request))
    curve = trade(spec, partial(channel.send, "progress"), PointsInStore(channel), partial(channel.send, "partial"))
    channel.send("result", None, curve)  # A trade has no summary.


def solve_point(channel: Channel, point: tuple[float, object]) -> None:
    duration_s, request = point
    channel.send("result", flown_point(resolve(parse_trade_request(request)), duration_s))


class PointsInStore:
    """Implements the trade's `SharedPoints` by asking the worker."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def offer(self, durations_s: list[float]) -> dict[float, PointOutcome]:
        return OUTCOMES.validate_python(self._channel.ask("offer", durations_s))

    def take(self, durations_s: list[float]) -> float | None:
        if (duration_s := self._channel.ask("take", durations_s)) is None:
            time.sleep(POINT_WAIT_S)
        return duration_s
