"""The starts of the search, likeliest first. Each costs a solve or two, so they are made only when asked for."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver.ocp.problem import Guess, Path, Range
from solver.transfer.guesses.energy import energy_guess
from solver.transfer.guesses.propagated import chained_guess, guess_scales, propagated_guess
from solver.transfer.guesses.unrolling import horizons, unrolled
from solver.transfer.monitor import Monitor
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.equations import Scales
from solver.transfer.problem.spiral import Spiral, spiral
from solver.transfer.problem.statement import nearest_turn
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.averaged import Averaged, resolve_averaged, solve_averaged
from solver.transfer.stages.relaxed import relaxed_candidate, stage_thrust

Attempt = tuple[str, Candidate | None]  # the guess, and what came of it
LEAST_AVERAGED_REVOLUTIONS = 2.0
MOST_UNAVERAGED_REVOLUTIONS = 45.0  # beyond, the relaxed stage is slow and seldom converges
MOST_CHEAP_REVOLUTIONS = 7.0  # up to here the relaxed stage costs less than the averaged one
MOST_MIXED_REVOLUTIONS = 12.0  # up to here the unaveraged stage can find burns that the averaged one does not
BUMP = 0.3  # the eccentricity added on the way, per unit of delta-v
SAME_COST = 2e-4


class Starts:
    def __init__(self, transfer: Transfer, monitor: Monitor, is_rough: bool = False) -> None:
        self.transfer, self.monitor, self.is_rough = transfer, monitor, is_rough
        self.span = expected_span(transfer)
        self.revolutions = self.span / math.tau
        self.sides = len(self._routes(self.span))
        self.compared = 1  # the averaged solutions to compare before the first is unrolled

    def named(self, guess: str) -> Iterator[Attempt]:
        kinds = {"averaged": self.averaged, "energy": self.energy, "propagated": self.propagated}
        return {**kinds, "chained": self.chained, "auto": self.automatic}[guess]()

    def automatic(self) -> Iterator[Attempt]:
        averaged, energy = self.averaged(), self.energy()
        if self.revolutions < LEAST_AVERAGED_REVOLUTIONS:
            order = [energy, energy, energy, averaged, self.classified(), energy, energy, averaged]
        elif self.revolutions < MOST_MIXED_REVOLUTIONS:
            first, second = (energy, averaged) if self.revolutions < MOST_CHEAP_REVOLUTIONS else (averaged, energy)
            order = [first, second, first, second, averaged, energy, energy, self.classified()]
        elif self.revolutions < MOST_UNAVERAGED_REVOLUTIONS:
            order = [averaged, averaged, averaged, energy, averaged, energy]
        else:
            order = [averaged]
        for source in order:
            yield from itertools.islice(source, 1)
        for row in itertools.zip_longest(*dict.fromkeys(order)):
            yield from filter(None, row)

    def _routes(self, span: float) -> list[Spiral]:
        """A free periapsis may lie on either side."""
        plain, turned = spiral(self.transfer, span), spiral(self.transfer, span, math.pi)
        return (
            [plain] if np.allclose(plain.elements(np.arange(2.0)), turned.elements(np.arange(2.0))) else [plain, turned]
        )

    def _estimates(self) -> Iterator[Averaged | None]:
        routes = self._routes(self.span)
        bump = BUMP * min(1.0, routes[0].delta_v)
        plans = [(routes[0], bump), *((route, bump) for route in routes[1:]), (routes[0], 0.0), (routes[0], -2 * bump)]
        plans += [(spiral(self.transfer, factor * self.span), bump) for factor in (1.5, 0.6)]
        for route, size in plans:
            with self.monitor.stage("averaged") as settings:
                found = solve_averaged(route, settings, size, is_rough=self.is_rough)
            if found is not None and found.arrives and self.monitor.propellant_kg is None:
                self.monitor.propellant_kg = found.propellant * self.transfer.spec.mass_kg
            yield found

    @cached_property
    def _averaging(self) -> tuple[Iterator[Averaged | None], list[Averaged]]:
        return self._estimates(), []

    def best_averaged(self, count: int = 1) -> list[Averaged]:
        """The distinct averaged solutions so far, best first, after enough tries for `count` of them to arrive."""
        pending, found = self._averaging
        while sum(x.arrives for x in found) < count and sum(not x.arrives for x in found) < 2:
            if (estimate := next(pending, False)) is False:
                break
            found += [estimate] if isinstance(estimate, Averaged) else []
        ranked = sorted(found, key=lambda x: x.rank)
        return [x for i, x in enumerate(ranked) if not i or abs(x.cost / ranked[i - 1].cost - 1) > SAME_COST]

    def averaged(self) -> Iterator[Attempt]:
        first = self.best_averaged(self.compared)
        if not first:
            yield "averaged", None
            return
        layouts = self._layouts(first[0])
        yield from itertools.islice(layouts, 1)
        others = [self._layouts(x) for x in self.best_averaged(3) if abs(x.cost / first[0].cost - 1) > SAME_COST]
        for row in itertools.zip_longest(*others[:2], layouts):
            yield from filter(None, row)

    def _layouts(self, averaged: Averaged) -> Iterator[Attempt]:
        transfer, seen = self.transfer, set()
        ends = transfer.initial, transfer.target
        is_phased = transfer.is_time_exact and all(transfer.spec.j2 or x.true_anomaly_rad is not None for x in ends)
        # Averaging misjudges the span a little, and the burn stage can mend only a revolution or so.
        step = max(math.pi, 0.01 * averaged.span)
        spans = [averaged.span + step * x for x in ((0, -1, 1, -3) if transfer.goal == "fuel" else (0, 1, -1, 2, 4))]
        options = [horizons(averaged, span)[:3] for span in spans if span > 1]
        by_start, by_span = options[0] if options else [], [rows[0] for rows in options[1:] if rows]
        for horizon in [*by_start[:1], *itertools.chain(*itertools.zip_longest(by_span, by_start[1:]))]:
            if horizon is None or horizon in seen:
                continue
            seen.add(horizon)
            fitted: Averaged | None = averaged
            if is_phased:
                fitted = self._phased(averaged, horizon[1] - horizon[0])
            yield "averaged", None if fitted is None else unrolled(fitted, horizon)

    def _phased(self, averaged: Averaged, span: float) -> Averaged | None:
        """With the span fixed as well as the time. If that is most of the work, the free answer is no guess for it."""
        with self.monitor.stage("averaged") as settings:
            if abs(span / averaged.span - 1) < 0.5 * averaged.propellant * self.transfer.exhaust:
                return resolve_averaged(averaged, self.transfer, settings, span)
            return solve_averaged(spiral(self.transfer, span), settings, is_span_fixed=True)

    def energy(self) -> Iterator[Attempt]:
        for route, horizon in self._energy_plans():
            with self.monitor.stage("guess") as settings:
                found = energy_guess(route, horizon, settings)
            yield "energy", found and self._relaxed("energy", found[1], found[0])

    def _energy_plans(self) -> list[tuple[Spiral, Range]]:
        transfer, span = self.transfer, self.span
        is_guessed = span < transfer.max_span or math.isfinite(transfer.max_time)
        if is_guessed and self.revolutions >= LEAST_AVERAGED_REVOLUTIONS:
            span = next((known.span for known in self.best_averaged() if known.arrives), span)
        if transfer.goal != "fuel":
            spans = [span, span + math.pi / 2, span + math.pi, max(0.5 * span, span - math.pi), span + math.tau]
        elif math.isfinite(transfer.max_time):
            spans = [span, span + math.pi, max(0.6 * span, span - math.pi), span + math.tau, span - math.tau]
        else:
            spans = [span, max(0.7 * span, span - math.pi)]
        plans: list[tuple[float, Spiral, Range]] = []
        for rank, length in enumerate(min(x, transfer.max_span) for x in spans if x > 0):
            for side, route in enumerate(self._routes(length)):
                for place, offset in enumerate(_offsets(route)):
                    horizon = _horizon(route, length, offset)
                    is_new = all(
                        np.abs(np.subtract(horizon, x)).max() > 0.3 or r.last[1] != route.last[1] for _, r, x in plans
                    )
                    if is_new and horizon[1] > horizon[0]:
                        plans.append((1.1 * rank + 0.9 * side + place, route, horizon))
        return [(replace(route, span=h[1] - h[0]), h) for _, route, h in sorted(plans, key=lambda x: x[0])][:10]

    def propagated(self) -> Iterator[Attempt]:
        for route, start in self._departures():
            scales = guess_scales(route)
            with self.monitor.stage("guess"):
                guess = propagated_guess(route, scales, start)
            yield "propagated", self._relaxed("propagated", scales, _fitted(guess, route))

    def chained(self) -> Iterator[Attempt]:
        for route, start in self._departures():
            scales = guess_scales(route)
            with self.monitor.stage("guess") as settings:
                guess = chained_guess(route, scales, start, settings)
            yield "chained", self._relaxed("chained", scales, _fitted(guess, route))

    def classified(self) -> Iterator[Attempt]:
        """The paper's choice: a coarse solve from the propagated guess shows whether one revolution is enough."""
        name, coarse = next(self.propagated())
        is_short = coarse is not None and coarse.arrives and coarse.span <= math.tau * (1 + 1e-6)
        yield (name, coarse) if is_short else next(self.chained())

    def _departures(self) -> list[tuple[Spiral, float]]:
        route = spiral(self.transfer, self.span)
        starts = (_horizon(route, self.span, offset)[0] for offset in _offsets(route))
        return [(route, start) for start in dict.fromkeys(starts)]

    def _relaxed(self, name: str, scales: Scales, guess: Path) -> Candidate | None:
        with self.monitor.stage("relaxed") as settings:
            return relaxed_candidate(name, self.transfer, scales, guess, settings)


def expected_span(transfer: Transfer) -> float:
    route = spiral(transfer)
    if transfer.goal != "fuel":
        span = route.least_span * transfer.thrust / stage_thrust(transfer, math.inf)
        return min(transfer.max_span, span * (1 + 0.3 * transfer.spec.eclipses))
    return min(transfer.max_span, transfer.max_time / route.time_per_radian)


def _offsets(route: Spiral) -> list[float]:
    """Where to start, from the likeliest place. Between circles, half a turn on is the same transfer mirrored."""
    is_mirrored = not (
        route.first[1:3].round(9).any() or route.last[1:3].round(9).any() or route.transfer.spec.eclipses
    )
    return [0.0, math.pi / 2] if is_mirrored else [0.0, math.pi, math.pi / 2, -math.pi / 2]


def _horizon(route: Spiral, span: float, offset: float) -> Range:
    """Fixed anomalies set the ends. Free ones lie equally far outside the first and last likely burns."""
    transfer = route.transfer
    has_first, has_last = (orbit.true_anomaly_rad is not None for orbit in (transfer.initial, transfer.target))
    start = route.departure_longitude
    if has_first and has_last:
        end = nearest_turn(route.arrival_longitude, start + span)
        return start, end - math.tau * (end - start > transfer.max_span) + math.tau * (end <= start)
    if has_last:
        start = route.arrival_longitude - span
    elif not has_first:
        start += offset - (span - 1e-6) % math.pi / 2
    return start, start + span


def _fitted(guess: Guess, route: Spiral) -> Guess:
    """The guess stretched to a span that the request allows, with room to coast."""
    start, end = guess.horizon
    span = min(max(end - start, min(route.span, math.pi)), route.transfer.max_span)
    if route.transfer.target.true_anomaly_rad is not None:
        span = nearest_turn(route.arrival_longitude, start + route.span) - start
        span += math.tau * ((span <= 0) - (span > route.transfer.max_span))
    return Guess(start + (guess.times - start) * span / (end - start), guess.states, guess.controls * [0.9, 1, 1, 1])
