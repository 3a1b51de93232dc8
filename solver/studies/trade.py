"""Propellant against duration: averaged estimates over many revolutions, flown solutions over few."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from solver.errors import SolveError
from solver.progress import Progress, Report
from solver.request.durations import time_unit
from solver.request.schema import MAX_NAME_CHARACTERS, Request, TradeRequest
from solver.request.specification import Specification
from solver.result.schema import Trade, TradePoint
from solver.studies.curve import PartialTrade, PointFailure, PointOutcome
from solver.studies.estimates import Estimator
from solver.transfer.canonical import canonical
from solver.transfer.monitor import Monitor
from solver.transfer.search.coasting import coasting_plan
from solver.transfer.search.default_limits import MOST_REVOLUTIONS
from solver.transfer.search.diagnosis import rounded_up
from solver.transfer.search.rule_diagnosis import shortest
from solver.transfer.solve import solve

DEFAULT_POINTS = 10
# The curve falls steeply just past the shortest transfer, and is within a few percent of its floor by six times it.
LEAST_EXTRA, LEAST_OVER_SHORTEST, MOST_OVER_SHORTEST = 0.02, 1.5, 6.0
LEAST_TURNS = 3  # that the longest point has time for
FLOWN_ROUNDING, ESTIMATE_ROUNDING = 1e-5, 2e-2  # of a limit; an interior point stops so far short of one that binds


class SharedPoints(Protocol):
    """Where a trade leaves its flown points for others to solve as well. Each is named by its duration."""

    def offer(self, durations_s: list[float]) -> dict[float, PointOutcome]:
        """Open these points to others, and return those that are finished. To offer one again changes nothing."""

    def take(self, durations_s: list[float]) -> float | None:
        """Reserve one of these points that no one else is solving, or return None after a short wait."""


def trade(
    spec: Specification,
    report: Report | None = None,
    shared: SharedPoints | None = None,
    on_partial: Callable[[PartialTrade], None] = lambda _: None,
) -> Trade:
    """Return the curve, or raise `SolveError` if it has no point. `on_partial` is given the trade as it grows."""
    request, done = spec.request, 0.0
    assert isinstance(request, TradeRequest)

    def tell(progress: Progress) -> None:
        if report is not None:
            report(Progress(stage=progress.stage, fraction=done))

    monitor = Monitor(tell, request.solver.time_limit_s)
    durations_s, notes = sorted(set(request.durations_s or ())), list(spec.notes)
    if not durations_s:
        durations_s = _default_durations_s(spec, monitor, notes)
    partial = PartialTrade(request=spec.echo, notes=notes, outcomes=dict.fromkeys(durations_s))
    on_partial(partial)
    done = 1 / (len(durations_s) + 1)
    try:
        for count, (duration_s, outcome) in enumerate(_outcomes(spec, durations_s, monitor, shared), start=1):
            partial.outcomes[duration_s] = outcome
            on_partial(partial)
            done = min(count + 1, len(durations_s)) / (len(durations_s) + 1)
    except SolveError as out_of_time:
        partial.abandon_unfinished(out_of_time.code, out_of_time.detail)
    return partial.curve(monitor.wall_s)


def flown_point(spec: Specification, duration_s: float, report: Report | None = None) -> PointOutcome:
    """It depends on no other point, so it is the same whoever solves it. Raises `SolveError` at the time limit."""
    try:
        solution = solve(_limited(spec, duration_s), report)
    except SolveError as error:
        return _of_one_point(error)
    figures = solution.summary.model_dump(include={"duration_s", "propellant_kg", "delta_v_m_s", "revolutions"})
    return _with_limit(TradePoint(flown=True, request=solution.request, **figures), duration_s)


def _outcomes(
    spec: Specification, durations_s: list[float], monitor: Monitor, shared: SharedPoints | None
) -> Iterator[tuple[float, PointOutcome]]:
    """Each duration with its outcome, as they come. Raises `SolveError` at the time limit."""
    offered_s: list[float] = []
    try:
        for duration_s, estimated in _estimates(spec, durations_s, monitor):
            if estimated is not None or shared is None:
                yield duration_s, estimated or flown_point(spec, duration_s, monitor.relay)
            else:
                offered_s.append(duration_s)
                shared.offer([duration_s])
        while shared is not None and offered_s:
            finished = _next_finished(spec, offered_s, monitor, shared)
            offered_s = [x for x in offered_s if x not in finished]
            yield from finished.items()
    except SolveError:
        yield from shared.offer(offered_s).items() if shared is not None else ()
        raise


def _next_finished(
    spec: Specification, offered_s: list[float], monitor: Monitor, shared: SharedPoints
) -> dict[float, PointOutcome]:
    """What others have finished, or else a point solved here, or nothing yet."""
    if finished := shared.offer(offered_s):
        return finished
    if (duration_s := shared.take(offered_s)) is None:
        monitor.report_progress()
        return {}
    return {duration_s: flown_point(spec, duration_s, monitor.relay)}


def _of_one_point(error: SolveError) -> PointFailure:
    """Return the error as one point's failure, but raise it again if it is the time limit, which ends the trade."""
    if error.code == "time_limit":
        raise error
    return PointFailure(code=error.code, detail=error.detail)


def _limited(spec: Specification, duration_s: float | None) -> Specification:
    """The transfer of one point. An exact duration stays exact."""
    fields = {name: getattr(spec.request, name) for name in Request.model_fields} | {"objective": "min_fuel"}
    if duration_s is not None:
        fields["name"] = _point_name(spec, duration_s)
    point = replace(spec, request=Request.model_construct(None, **fields), objective="min_fuel")
    exact_s, most_s = (None, duration_s) if spec.duration_s is None else (duration_s, None)
    return point.with_limits(duration_s=exact_s, max_duration_s=most_s)


def _point_name(spec: Specification, duration_s: float) -> str:
    symbol, unit_s = time_unit(duration_s)
    ending = f"{'within' if spec.duration_s is None else 'in'} {duration_s / unit_s:.5g} {symbol}"
    name = (spec.request.name or "Transfer")[: MAX_NAME_CHARACTERS - len(ending) - len(", ")]
    return f"{name.rstrip()}, {ending}"


def _with_limit(point: TradePoint, limit_s: float) -> TradePoint:
    """Return the point with its limit, which is also its duration if the two differ only by rounding."""
    is_at_limit = point.duration_s > limit_s * (1 - (FLOWN_ROUNDING if point.flown else ESTIMATE_ROUNDING))
    return point.model_copy(update={"limit_s": limit_s, "duration_s": limit_s if is_at_limit else point.duration_s})


def _default_durations_s(spec: Specification, monitor: Monitor, notes: list[str]) -> list[float]:
    transfer = canonical(_limited(spec, None))
    turn_s = math.tau * transfer.spiral.time_per_radian * transfer.units.time_s
    if coasting_plan(transfer) is not None:
        return [rounded_up(turn_s)]
    fastest = shortest(transfer, monitor, probes=2)
    if fastest is None:
        detail = "The shortest transfer was not found. Give durations_s, or loosen the limits."
        raise SolveError("not_converged", detail)
    shortest_s, revolutions = fastest.duration * transfer.units.time_s, fastest.span / math.tau
    factor = min(MOST_OVER_SHORTEST, max(LEAST_OVER_SHORTEST, MOST_REVOLUTIONS / revolutions))
    longest_s = max(factor * shortest_s, LEAST_TURNS * turn_s, spec.duration_s or spec.max_duration_s or 0.0)
    notes.append(f"No durations_s were given. The shortest transfer found takes about {shortest_s:.0f} s.")
    extras = np.geomspace(LEAST_EXTRA, longest_s / shortest_s - 1, DEFAULT_POINTS)
    return sorted({float(f"{shortest_s * (1 + extra):.5g}") for extra in extras})


def _estimates(
    spec: Specification, durations_s: list[float], monitor: Monitor
) -> Iterator[tuple[float, PointOutcome | None]]:
    """Yield each duration, longest first, with its estimate, or with None if the point has to be flown."""
    estimator = Estimator(monitor)
    for duration_s in reversed(durations_s):
        try:
            estimate = estimator(_limited(spec, duration_s))
        except SolveError as error:
            yield duration_s, _of_one_point(error)
        else:
            yield duration_s, estimate and _with_limit(estimate, duration_s)
