"""The solutions of one transfer's averaged problem, from a few first paths that are tried only as they are needed."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from solver.ocp.settings import Settings
from solver.transfer.guesses.averaged_spiral import averaged_over
from solver.transfer.monitor import Monitor
from solver.transfer.problem.route import Route, route_over
from solver.transfer.stages.averaged import Averaged, solved_nearby

BUMP = 0.3  # the eccentricity added on the way, per unit of delta-v
OTHER_SPANS = (1.5, 0.6)  # multiples of the expected span, from which the last solves start
MOST_SHORTFALLS = 2  # solutions that do not arrive, after which no more are tried
SAME_ESTIMATE = 2e-4  # two solutions whose costs differ by less than this share are one
SMALL_PHASE = 0.1  # of the transfer's delta-v; a phase that takes less is a small change to a solution without it

AveragedSolve = Callable[[Settings], Averaged | None]


class AveragedSolutions:
    def __init__(self, routes: list[Route], monitor: Monitor, is_rough: bool) -> None:
        self._monitor, self._solve = monitor, partial(averaged_over, is_rough=is_rough)
        self._found: list[Averaged] = []
        self._pending = self._solutions(routes) if routes else iter(())

    def best(self, count: int = 1) -> list[Averaged]:
        """Return the distinct solutions so far, best first, after enough tries for `count` of them to arrive."""
        while self._falls_short(count) and (found := next(self._pending, None)) is not None:
            self._found.append(found)
        ranked = sorted(self._found, key=lambda x: x.rank)
        return [x for i, x in enumerate(ranked) if not i or abs(x.cost / ranked[i - 1].cost - 1) > SAME_ESTIMATE]

    def _falls_short(self, count: int) -> bool:
        arrivals = sum(x.arrives for x in self._found)
        return arrivals < count and len(self._found) - arrivals < MOST_SHORTFALLS

    def _solutions(self, routes: list[Route]) -> Iterator[Averaged]:
        route, transfer = routes[0], routes[0].transfer
        if transfer.must_catch_up and not is_phase_a_small_change(route):
            yield from self._solved(partial(self._solve, route, laps=x.gained) for x in transfer.laps(route.duration))
            return
        bump = BUMP * min(1.0, route.spiral.delta_v)
        paths = [*((x, bump) for x in routes), (route, 0.0), (route, -2 * bump)]
        paths += [(route_over(transfer, factor * route.span), bump) for factor in OTHER_SPANS]
        for found in self._solved(partial(self._solve, x, bump=size) for x, size in paths):
            yield from self._solved(_in_phase(found)) if transfer.must_catch_up and found.arrives else [found]

    def _solved(self, solves: Iterable[AveragedSolve]) -> Iterator[Averaged]:
        monitor = self._monitor
        for solve in solves:
            with monitor.stage("averaged") as settings:
                found = monitor.attempt(partial(solve, settings))
            if found is None:
                continue
            if found.arrives and monitor.propellant_kg is None:
                monitor.propellant_kg = found.propellant * found.transfer.spec.mass_kg
            yield found


def is_phase_a_small_change(route: Route) -> bool:
    """Say whether a drift of half a turn over the route's span would take little of its delta-v."""
    return 2 / 3 * math.pi / route.span < SMALL_PHASE * route.spiral.delta_v


def _in_phase(unphased: Averaged) -> Iterator[AveragedSolve]:
    """Yield solves for the two counts of laps on either side of a solution that ignores the phase, the nearer first."""
    transfer, phasing = unphased.transfer, unphased.transfer.target.phasing
    assert phasing is not None
    turns = (transfer.spiral.first[5] + unphased.span - phasing.first - phasing.rate * unphased.duration) / math.tau
    for laps in sorted((math.floor(turns), math.floor(turns) + 1), key=lambda x: abs(x - turns)):
        yield partial(solved_nearby, unphased, transfer, laps=laps)
