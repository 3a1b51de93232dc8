"""What the guesses share: the span to expect, the routes over it, the best impulses and the averaged solutions."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property, partial

import numpy as np

from solver.ocp.problem import Path, Range
from solver.transfer.guesses.catching_up import Estimate, by_laps, is_phase_a_small_change, near_free
from solver.transfer.guesses.slow_spiral import averaged_over
from solver.transfer.impulses.survey import Survey
from solver.transfer.monitor import Monitor
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.route import Route, route_over
from solver.transfer.problem.state import Scales
from solver.transfer.problem.statement import nearest_turn
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.averaged import Averaged
from solver.transfer.stages.relaxed import relaxed_candidate, stage_thrust

LEAST_AVERAGED_REVOLUTIONS = 2.0
LEAST_WAITING_REVOLUTIONS = 12.0
BUMP = 0.3  # the eccentricity added on the way, per unit of delta-v
OTHER_SPANS = (1.5, 0.6)  # multiples of the expected span, from which the last averaged solves start
MOST_SHORTFALLS = 2  # averaged solutions that do not arrive, after which no more are tried
SAME_ESTIMATE = 2e-4
GATED_SPAN = 1.3  # shadows lengthen the fastest spiral by up to this factor
ENDS = np.arange(2.0)


class Outlook:
    def __init__(self, transfer: Transfer, monitor: Monitor, is_rough: bool = False) -> None:
        self.transfer, self.monitor, self.is_rough = transfer, monitor, is_rough
        self.span = expected_span(transfer)
        self.revolutions = self.span / math.tau
        self.compared = 1  # the averaged solutions to compare before the first is unrolled
        self.survey = Survey(transfer, monitor)
        self._averaged: list[Averaged] = []
        self._awaited = 0  # by a scout, which expects them to arrive as most do
        self._pending = self._estimates()

    def __getstate__(self) -> dict[str, object]:
        """An errand gets only what never changes. One that asks for more fails, and is then taken in place."""
        return {name: getattr(self, name) for name in ("transfer", "monitor", "is_rough", "span", "revolutions")}

    @cached_property
    def likely_routes(self) -> list[Route]:
        return self.routes(self.span)

    def routes(self, span: float) -> list[Route]:
        """A free periapsis may lie on either side."""
        plain, turned = route_over(self.transfer, span), route_over(self.transfer, span, math.pi)
        return [plain] if np.allclose(plain.spiral.elements(ENDS), turned.spiral.elements(ENDS)) else [plain, turned]

    @cached_property
    def is_rugged(self) -> bool:
        """A short transfer to or from an ellipse has optima that differ in where it starts, unless one turn is all."""
        transfer = self.transfer
        has_room = transfer.max_span > math.tau and self.revolutions < LEAST_AVERAGED_REVOLUTIONS
        return has_room and len(offsets(self.likely_routes[0])) > 2 and transfer.initial.true_anomaly_rad is None

    @property
    def waits(self) -> bool:
        """Whether the plan is likely to turn on long coasts, of which two-body impulses know nothing."""
        transfer = self.transfer
        is_held = transfer.is_time_exact and not transfer.forces.is_two_body
        is_long = transfer.goal == "fuel" and self.revolutions > LEAST_WAITING_REVOLUTIONS
        return is_long and (transfer.gains_by_waiting or is_held) and not transfer.is_open

    def relaxed(self, name: str, scales: Scales, guess: Path) -> Candidate | None:
        with self.monitor.stage("relaxed") as settings:
            return relaxed_candidate(name, self.transfer, scales, guess, settings)

    def best_averaged(self, count: int = 1) -> list[Averaged]:
        """The distinct averaged solutions so far, best first, after enough tries for `count` of them to arrive."""
        for estimate in self._pending if self._falls_short(count) else ():
            if estimate is not None:
                self._averaged.append(estimate)
            elif self.monitor.is_scout:
                self._awaited += 1
            if not self._falls_short(count):
                break
        ranked = sorted(self._averaged, key=lambda x: x.rank)
        return [x for i, x in enumerate(ranked) if not i or abs(x.cost / ranked[i - 1].cost - 1) > SAME_ESTIMATE]

    def _falls_short(self, count: int) -> bool:
        arrivals = sum(x.arrives for x in self._averaged)
        return arrivals + self._awaited < count and len(self._averaged) - arrivals < MOST_SHORTFALLS

    def _estimates(self) -> Iterator[Averaged | None]:
        if self.transfer.is_open:
            return
        routes = self.likely_routes
        bump = BUMP * min(1.0, routes[0].spiral.delta_v)
        plans = [*((route, bump) for route in routes), (routes[0], 0.0), (routes[0], -2 * bump)]
        plans += [(route_over(self.transfer, factor * self.span), bump) for factor in OTHER_SPANS]
        if self.transfer.must_catch_up and not is_phase_a_small_change(routes[0]):
            yield from self._solved(by_laps(routes[0], 0.0, self.is_rough))
            return
        for found in self._solved(partial(averaged_over, x, bump=size, is_rough=self.is_rough) for x, size in plans):
            is_phased = self.transfer.must_catch_up
            yield from self._solved(near_free(found)) if is_phased and found and found.arrives else [found]

    def _solved(self, estimates: Iterable[Estimate]) -> Iterator[Averaged | None]:
        for estimate in estimates:
            found = self.monitor.errand(partial(_averaged, estimate, self.monitor))
            if found is not None and found.arrives and self.monitor.propellant_kg is None:
                self.monitor.propellant_kg = found.propellant * self.transfer.spec.mass_kg
            yield found


def _averaged(estimate: Estimate, monitor: Monitor) -> Averaged | None:
    with monitor.stage("averaged") as settings:
        return estimate(settings)


def expected_span(transfer: Transfer) -> float:
    if transfer.goal != "fuel":
        span = transfer.least_span * transfer.thrust / stage_thrust(transfer, math.inf)
        return min(transfer.max_span, span * (GATED_SPAN if transfer.gates else 1.0))
    return min(transfer.max_span, transfer.max_time / transfer.spiral.time_per_radian)


def offsets(route: Route) -> list[float]:
    """Where to start, from the likeliest place. Between circles, half a turn on is the same transfer mirrored."""
    shapes = np.array([route.spiral.first[1:3], route.spiral.last[1:3]])
    is_mirrored = not (shapes.round(9).any() or route.transfer.gates)
    return [0.0, math.pi / 2] if is_mirrored else [0.0, math.pi, math.pi / 2, -math.pi / 2]


def horizon_of(route: Route, offset: float) -> Range:
    """Fixed anomalies set the ends. Free ones lie equally far outside the first and last likely burns."""
    transfer, start, span = route.transfer, route.departure_longitude, route.span
    has_first, has_last = (orbit.true_anomaly_rad is not None for orbit in (transfer.initial, transfer.target))
    if has_first and has_last:
        end = nearest_turn(route.arrival_longitude, start + span)
        return start, end - math.tau * (end - start > transfer.max_span) + math.tau * (end <= start)
    if transfer.phasing is not None and not has_first:
        start -= transfer.phasing.lead(start + span, route.duration)
    elif has_last:
        start = route.arrival_longitude - span
    elif not has_first:
        start += offset - (span - 1e-6) % math.pi / 2
    return start, start + span
