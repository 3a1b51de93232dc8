"""The plans of impulses that are worth a closer look."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from solver.astro.orbit import Orbit
from solver.ocp.arrays import Floats
from solver.transfer.impulses.arcs import EndOrbit
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.escapes import escapes
from solver.transfer.impulses.optimum import Optimum, optimised
from solver.transfer.impulses.phasing import on_time
from solver.transfer.impulses.three_impulses import detours
from solver.transfer.impulses.two_impulses import Seed, pairs
from solver.transfer.monitor import Monitor
from solver.transfer.problem.ends.fixed import fixed_elements
from solver.transfer.problem.free_angles import NEARLY_ROUND, nearest_ends
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.transfer import Transfer

THRIFTY_TURNS, FAST_TURNS = 2, 6  # of a free periapsis. Only haste makes it worth lying off the line of nodes
SAME_MERIT = 1e-5  # two seeds that rank so alike are one plan, turned or mirrored
SAME_PLACE = 0.5  # and so are two with each impulse within this share of its radius, unless they are a lap apart
MOST_OPTIMISED, NEAR_MERIT = 4, 0.02  # a seed may stand this far above its optimum
SLIVER = 1e-3  # of the delta-v


class Survey:
    """Nothing is computed until it is asked for. A target that moves is taken as it is at the start, with no phase."""

    def __init__(self, transfer: Transfer, monitor: Monitor) -> None:
        self.asked, self.transfer, self.monitor = transfer, _standing_still(transfer), monitor

    @cached_property
    def seeds(self) -> list[Seed]:
        return self.monitor.errand(partial(_seeds, self.transfer, self.monitor)) or []

    @cached_property
    def optima(self) -> list[Optimum]:
        """Cheapest first: the optimum from the best seed, and from any that is near it."""
        step = partial(_optima, self.seeds[:MOST_OPTIMISED], self.transfer, self.monitor)
        return (self.seeds and self.monitor.errand(step)) or []

    @property
    def likely_delta_v(self) -> float | None:
        """About the least that a plan could cost; None where the impulses say little of that."""
        transfer = self.transfer
        is_held = transfer.is_time_exact and not transfer.forces.is_two_body
        is_known = transfer.goal == "fuel" and not (transfer.gains_by_waiting or is_held) and self.optima
        return self.optima[0].chain.delta_v if is_known else None

    @property
    def least_delta_v(self) -> float | None:
        """None unless the impulses answer the request as it is posed."""
        is_as_asked = self.transfer is self.asked and not self.transfer.gates and self.transfer.forces.is_two_body
        return None if not is_as_asked else self.likely_delta_v


def _standing_still(transfer: Transfer) -> Transfer:
    if transfer.phasing is None and not transfer.target.turns:
        return transfer
    target = replace(transfer.target, is_spacecraft=False, longitude_rad=None, node_rad_s=0.0, periapsis_rad_s=0.0)
    return replace(transfer, target=target, phasing=None, is_time_exact=False)


def _optima(seeds: list[Seed], transfer: Transfer, monitor: Monitor) -> list[Optimum]:
    found: list[Optimum] = []
    for merit, chain in seeds:
        if found and merit > (1 + NEAR_MERIT) * found[0].chain.delta_v:
            break
        with monitor.stage("guess") as settings:
            optimum = monitor.attempt(partial(optimised, chain, transfer, settings))
        if optimum is not None and not any(_is_alike(optimum.chain, x.chain) for x in found):
            found = sorted([*found, optimum], key=lambda x: x.chain.delta_v)
    return found


def _seeds(transfer: Transfer, monitor: Monitor) -> list[Seed]:
    """Best first, and no two alike. They hold for two-body motion, to the fineness of a grid."""
    found: list[Seed] = []
    # Most of a grid is no conic at all, and comes out as NaN.
    with monitor.stage("guess"), np.errstate(all="ignore"):
        for first, last in _end_orbits(transfer):
            found += _seeds_between(transfer, first, last)
    kept: list[Seed] = []
    for merit, whole in sorted(found, key=lambda x: x[0]):
        chain = whole.without_slivers(SLIVER)
        is_allowed = chain.delta_v > 0 and len(chain.sizes) <= transfer.spec.rules.max_burns
        if is_allowed and not any(merit < (1 + SAME_MERIT) * x or _is_alike(chain, y) for x, y in kept):
            kept.append((merit, chain))
    return kept


def _seeds_between(transfer: Transfer, first: EndOrbit, last: EndOrbit) -> list[Seed]:
    if transfer.target.is_open:
        found = escapes(transfer, first) if transfer.goal == "fuel" else []
    else:
        found = pairs(transfer, first, last) + (detours(transfer, first, last) if transfer.goal == "fuel" else [])
    if not transfer.is_time_exact:
        return found
    timed = [(merit - chain.delta_v, on_time(chain, transfer)) for merit, chain in found]
    found = [(excess + chain.delta_v, chain) for excess, chain in timed if chain is not None]
    return found + (pairs(transfer, first, last, is_on_time=True) if first.is_placed and last.is_placed else [])


def _end_orbits(transfer: Transfer) -> Iterator[tuple[EndOrbit, EndOrbit]]:
    """With each free periapsis turned to a few places."""
    orbits, rows = (transfer.initial, transfer.target), nearest_ends(transfer.initial, transfer.target)
    counts = THRIFTY_TURNS, THRIFTY_TURNS if transfer.goal == "fuel" else FAST_TURNS
    turns = [ring(counts[end] if _may_turn(orbits[end], rows[end]) else 1) for end in (0, 1)]
    for first, last in itertools.product(*turns):
        yield _turned(transfer, rows[0], first, is_target=False), _turned(transfer, rows[1], last, is_target=True)


def _may_turn(orbit: Orbit, classical: Floats) -> bool:
    return orbit.arg_periapsis_rad is None and (classical[1] > NEARLY_ROUND**2 or orbit.true_anomaly_rad is not None)


def _turned(transfer: Transfer, classical: Floats, turn_rad: float, is_target: bool) -> EndOrbit:
    elements = transfer.units.from_classical(classical + np.array([0, 0, 0, 0, turn_rad, 0]))
    orbit = transfer.target if is_target else transfer.initial
    if orbit.is_open and not is_target:
        elements = np.array(fixed_elements(transfer, orbit))
    return EndOrbit(elements, orbit.true_anomaly_rad is not None, is_target, transfer.gates)


def _is_alike(one: Chain, other: Chain) -> bool:
    if len(one.sizes) != len(other.sizes) or abs(one.span - other.span) > math.pi:
        return False
    apart = np.linalg.norm(one.positions - other.positions, axis=1)
    return bool(np.all(apart < SAME_PLACE * np.linalg.norm(one.positions, axis=1)))
