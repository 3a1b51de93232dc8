"""What a curve of averaged estimates costs, and how near they are."""

from functools import partial

from benchmarks.cases import SHORT_SPIRAL
from benchmarks.speed.stopwatch import timed_job
from benchmarks.speed.verdicts import Bench, keeps_floor, median_s

TRADE_POINTS, MOST_ESTIMATE_ERROR = 10, 0.01


def trade(bench: Bench) -> None:
    unlimited = {part: fields for part, fields in SHORT_SPIRAL.request.items() if part != "limits"}
    curve = partial(timed_job, bench.service, unlimited, "/v1/trades")
    curves, solves = bench.in_turn("trade", curve, bench.job(SHORT_SPIRAL))
    points, floor_holds = curves[-1].result["points"], keeps_floor(SHORT_SPIRAL, solves)
    bench.judge(
        f"A trade curve for `{SHORT_SPIRAL.name}` against one full solve",
        f"{len(points)} points in {median_s(curves):.1f} s, and {median_s(solves):.1f} s",
        f"{TRADE_POINTS} points, in no longer",
        len(points) == TRADE_POINTS and median_s(curves) <= median_s(solves),
        floor_holds,
    )
    estimates = [point for point in points if not point["flown"]] or points
    checked = [estimates[0], estimates[len(estimates) // 2], estimates[-1]]
    flown = [timed_job(bench.service, point["request"]).result["summary"] for point in checked]
    errors = [point["propellant_kg"] / full["propellant_kg"] - 1 for point, full in zip(checked, flown, strict=True)]
    bench.judge(
        "Its first, middle and last estimates against the flown propellant",
        ", ".join(f"{error:+.2%}" for error in errors),
        f"within {MOST_ESTIMATE_ERROR:.0%}",
        max(map(abs, errors)) <= MOST_ESTIMATE_ERROR,
        floor_holds,
    )
