"""Finds the best few plans of impulses for a transfer: first on grids, and then by optimising the best of those."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from solver.ocp.arrays import Floats
from solver.transfer.ends.end import End
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.conics import EndOrbit
from solver.transfer.impulses.escapes import escapes
from solver.transfer.impulses.exact_duration import on_time
from solver.transfer.impulses.merit import Seed
from solver.transfer.impulses.optimum import Optimum, optimised
from solver.transfer.impulses.three_impulses import triples
from solver.transfer.impulses.two_impulses import pairs
from solver.transfer.monitor import Monitor
from solver.transfer.problem.free_angles import NEARLY_ROUND, nearest_ends
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.transfer import Transfer

# The places at which a free periapsis is tried. Only for least time is it worth having it off the line of nodes.
PERIAPSIS_PLACES, FAST_PERIAPSIS_PLACES = 2, 6
SAME_MERIT = 1e-5  # two seeds that rank so alike are one plan, turned or mirrored
SAME_PLACE = 0.5  # and so are two with each impulse within this share of its radius, unless they are a lap apart
MOST_OPTIMISED, NEAR_MERIT = 4, 0.02  # a seed may stand this far above its optimum
SLIVER = 1e-3  # of the delta-v


class Survey:
    """Nothing is computed until it is asked for. A target that moves is taken as it is at the start, with no phase."""

    def __init__(self, transfer: Transfer, monitor: Monitor) -> None:
        self.target_moves, self.monitor = transfer.target.moves, monitor
        at_rest = replace(transfer, target=transfer.target.at_rest(), is_time_exact=False)
        self.transfer = at_rest if self.target_moves else transfer

    @cached_property
    def seeds(self) -> list[Seed]:
        """The distinct two-body plans that the grids give, best first."""
        with self.monitor.stage("guess"), np.errstate(all="ignore"):  # Most of a grid is no conic, and comes out NaN.
            return self.monitor.attempt(partial(_seeds, self.transfer)) or []

    @cached_property
    def optima(self) -> list[Optimum]:
        """The optimum from the best seed, and from any that is near it, cheapest first."""
        found: list[Optimum] = []
        for merit, chain in self.seeds[:MOST_OPTIMISED]:
            if found and merit > (1 + NEAR_MERIT) * found[0].chain.delta_v:
                break
            with self.monitor.stage("guess") as settings:
                optimum = self.monitor.attempt(partial(optimised, chain, self.transfer, settings))
            if optimum is not None and not any(_is_alike(optimum.chain, x.chain) for x in found):
                found = sorted([*found, optimum], key=lambda x: x.chain.delta_v)
        return found

    @property
    def likely_delta_v(self) -> float | None:
        """About the least that a plan could cost, or None where two-body impulses say little of that."""
        transfer = self.transfer
        uses_forces = transfer.gains_by_waiting or (transfer.is_time_exact and not transfer.forces.is_two_body)
        is_known = transfer.objective.prices_propellant and not uses_forces and self.optima
        return self.optima[0].chain.delta_v if is_known else None

    @property
    def least_delta_v(self) -> float | None:
        """The impulsive delta-v, or None unless the impulses answer the request just as it is posed."""
        is_as_posed = self.transfer.forces.is_two_body and not (self.target_moves or self.transfer.masks)
        return self.likely_delta_v if is_as_posed else None


def _seeds(transfer: Transfer) -> list[Seed]:
    found = [seed for first, last in _end_orbits(transfer) for seed in _seeds_between(transfer, first, last)]
    kept: list[Seed] = []
    for merit, whole in sorted(found, key=lambda x: x[0]):
        chain = whole.without_slivers(SLIVER)
        is_allowed = chain.delta_v > 0 and len(chain.sizes) <= transfer.rules.max_burns
        if is_allowed and not any(merit < (1 + SAME_MERIT) * x or _is_alike(chain, y) for x, y in kept):
            kept.append((merit, chain))
    return kept


def _seeds_between(transfer: Transfer, first: EndOrbit, last: EndOrbit) -> list[Seed]:
    is_escape = transfer.target.orbit.is_open
    found = [] if is_escape else pairs(transfer, first, last)
    if transfer.objective.prices_propellant:
        found += escapes(transfer, first) if is_escape else triples(transfer, first, last)
    if not transfer.is_time_exact:
        return found
    timed = [(merit - chain.delta_v, on_time(chain, transfer)) for merit, chain in found]
    found = [(excess + chain.delta_v, chain) for excess, chain in timed if chain is not None]
    return found + (pairs(transfer, first, last, is_on_time=True) if first.is_placed and last.is_placed else [])


def _end_orbits(transfer: Transfer) -> Iterator[tuple[EndOrbit, EndOrbit]]:
    """Return the two orbits with each free periapsis turned to a few places."""
    first, last = nearest_ends(transfer.departure.orbit, transfer.target.orbit)
    last_places = PERIAPSIS_PLACES if transfer.objective.prices_propellant else FAST_PERIAPSIS_PLACES
    departures = _turned(transfer, transfer.departure, first, PERIAPSIS_PLACES)
    return itertools.product(departures, _turned(transfer, transfer.target, last, last_places))


def _turned(transfer: Transfer, end: End, classical: Floats, places: int) -> Iterator[EndOrbit]:
    is_target = end is transfer.target
    may_turn = end.orbit.arg_periapsis_rad is None and (classical[1] > NEARLY_ROUND**2 or end.is_placed)
    for turn_rad in ring(places if may_turn else 1):
        elements = transfer.units.from_classical(classical + np.array([0, 0, 0, 0, turn_rad, 0]))
        is_capture = end.orbit.is_open and not is_target
        yield EndOrbit(np.array(end.fixed) if is_capture else elements, end.is_placed, is_target, transfer.masks)


def _is_alike(one: Chain, other: Chain) -> bool:
    if len(one.sizes) != len(other.sizes) or abs(one.span - other.span) > math.pi:
        return False
    apart = np.linalg.norm(one.positions - other.positions, axis=1)
    return bool(np.all(apart < SAME_PLACE * np.linalg.norm(one.positions, axis=1)))
