"""What a second core gains for a lone job, and a second worker for a trade."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

from benchmarks.cases import FLOWN_TRADE, PAPER, PEER_CASES, Json
from benchmarks.speed.stopwatch import NoResultError, Run, timed_job
from benchmarks.speed.verdicts import Bench, keeps_floor, median_s
from tests.support.service import Service
from tests.support.transfers import SHORT

LEAST_FOR_A_JOB, LEAST_FOR_A_TRADE = 1.6, 1.7
TIMINGS = "wall_s", "stage_s"


def cores(bench: Bench) -> None:
    with _on_two_cores(bench) as service:
        _lone_jobs(bench, service)
        _flown_trade(bench, service)


@contextmanager
def _on_two_cores(bench: Bench) -> Iterator[Service]:
    if len(bench.cores) < 2:
        raise NoResultError("This machine has one core.")
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, bench.cores[-2:])
    try:
        with TemporaryDirectory(prefix="thrustarc-cores-") as folder, Service(Path(folder), workers=2) as service:
            service.client.solve(SHORT)
            yield service
    finally:
        os.sched_setaffinity(0, before)


def _lone_jobs(bench: Bench, service: Service) -> None:
    speed_ups, is_same, floors_hold = [], True, True
    for case in map(PAPER.__getitem__, PEER_CASES):
        on_two = partial(timed_job, service, case.request | {"solver": {"effort": "thorough"}})
        one, two = bench.in_turn(f"{case.name} on one core and on two", bench.job(case, "thorough"), on_two)
        bench.runs[f"`{case.name}`, thorough"] = one
        speed_ups.append(median_s(one) / median_s(two))
        is_same &= _are_same([*one, *two])
        floors_hold &= keeps_floor(case, two)
    each = ", ".join(f"{speed_up:.2f}" for speed_up in speed_ups)
    bench.judge(
        f"A lone `thorough` job on two cores against one, geometric mean of {len(speed_ups)}",
        f"{geometric_mean(speed_ups):.2f} times as fast ({each}), {_sameness(is_same)}",
        f"at least {LEAST_FOR_A_JOB} times, {_sameness(True)}",
        geometric_mean(speed_ups) >= LEAST_FOR_A_JOB and is_same,
        floors_hold,
    )


def _flown_trade(bench: Bench, service: Service) -> None:
    trades = (partial(timed_job, x, FLOWN_TRADE, "/v1/trades") for x in (bench.service, service))
    one, two = bench.in_turn("a trade with one worker and with two", *trades)
    points, speed_up, is_same = two[-1].result["points"], median_s(one) / median_s(two), _are_same([*one, *two])
    bench.judge(
        f"A trade of {len(points)} flown points with two workers against one",
        f"{median_s(two):.2f} s and {median_s(one):.2f} s: {speed_up:.2f} times as fast, {_sameness(is_same)}",
        f"at least {LEAST_FOR_A_TRADE} times, {_sameness(True)}",
        speed_up >= LEAST_FOR_A_TRADE and is_same,
        sum(point["flown"] for point in points) == len(FLOWN_TRADE["durations_s"]),
    )


def _sameness(is_same: bool) -> str:
    return "same answer" if is_same else "another answer"


def _are_same(runs: Sequence[Run]) -> bool:
    return all(_untimed(run.result) == _untimed(runs[0].result) for run in runs)


def _untimed(result: Json) -> Json:
    return {name: _untimed(x) if name == "solver" else x for name, x in result.items() if name not in TIMINGS}
