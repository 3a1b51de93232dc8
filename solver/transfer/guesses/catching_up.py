"""Averaged solutions that meet a moving target, each with its own whole number of laps."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from solver.ocp.settings import Settings
from solver.transfer.guesses.slow_spiral import averaged_over
from solver.transfer.problem.route import Route
from solver.transfer.stages.averaged import Averaged, solved_nearby

Estimate = Callable[[Settings], Averaged | None]
# The delta-v of the phase, as a share of the transfer's, below which it is a small change to the free solution.
SMALL_SHARE = 0.1


def is_phase_a_small_change(route: Route) -> bool:
    return 2 / 3 * math.pi / route.span < SMALL_SHARE * route.spiral.delta_v


def by_laps(route: Route, bump: float, is_rough: bool) -> Iterator[Estimate]:
    """From the laps that the mean motions suggest, cheapest first."""
    for laps in route.transfer.laps(route.duration):
        yield partial(averaged_over, route, bump=bump, is_rough=is_rough, laps=laps.gained)


def near_free(free: Averaged) -> Iterator[Estimate]:
    """From the two numbers of laps on either side of a solution that ignores the phase, the nearer first."""
    transfer = free.transfer
    assert transfer.phasing is not None
    turns = (
        transfer.spiral.first[5] + free.span - transfer.phasing.first - transfer.phasing.rate * free.duration
    ) / math.tau
    for laps in sorted((math.floor(turns), math.floor(turns) + 1), key=lambda x: abs(x - turns)):
        yield partial(solved_nearby, free, transfer, laps=laps)
