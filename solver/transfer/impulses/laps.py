"""Splits impulses over laps, to cut the loss of finite burns.

A burn of length τ loses about τ²/24 of its delta-v, times the curvature in time of the primer vector's length.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.astro.elements import conic
from solver.ocp.arrays import Floats, Ints
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.conics import periods
from solver.transfer.impulses.optimum import Optimum
from solver.transfer.impulses.waiting import within_rules
from solver.transfer.impulses.widening import burn_times
from solver.transfer.problem.transfer import Transfer

MOST_BURNS, MOST_RULED_BURNS = 40, 120  # more are the averaged guess's work, unless a rule makes them short
BURN_ROOM = 1.002  # times an impulse's, which a burn takes at the least
# Even where the primer is flat, a burn this wide starts to crowd the next, and its loss climbs steeply from there.
CROWDED_RAD, CROWDED_LOSS, CROWDING_POWER = 2.6, 1e-4, 8
MOST_BOUGHT = 0.1  # the share of an active limit that extra laps may use, charged at its multiplier
PRICED = 1e-4  # a limit binds if the whole of it is worth this share of the delta-v
FAR = 1e9  # stands in for an infinite limit


def keeps_altitude(transfer: Transfer, position: Floats, velocities: Floats) -> bool:
    """Say whether whole laps of these orbits keep within the altitude limits."""
    p, apses, _ = conic(np.broadcast_to(position, velocities.shape), velocities, 1.0)
    eccentricities = np.linalg.norm(apses, axis=1)
    return bool(np.all((p >= transfer.floor * (1 + eccentricities)) & (p <= transfer.ceiling * (1 - eccentricities))))


@dataclass(frozen=True, eq=False)
class Splitting:
    """A plan in which each impulse is made in equal pieces, a lap apart."""

    transfer: Transfer
    optimum: Optimum
    pieces: Ints

    def _between(self, index: int) -> Floats:
        chain, shares = self.optimum.chain, np.arange(1, self.pieces[index]) / self.pieces[index]
        return chain.before[index] + np.outer(shares, chain.after[index] - chain.before[index])

    @cached_property
    def _lap_times(self) -> Floats:
        return np.concatenate([periods(x, self._between(i)) for i, x in enumerate(self.optimum.chain.positions)])

    @cached_property
    def _burn_times(self) -> Floats:
        return burn_times(self.transfer, self.optimum.chain.sizes) / self.pieces

    @cached_property
    def chain(self) -> Chain:
        chain = self.optimum.chain
        for index in reversed(range(len(self.pieces))):
            chain = chain.lapped(index, self._between(index))
        return within_rules(chain, self.transfer)

    @cached_property
    def widths_rad(self) -> Floats:
        """The eccentric anomaly that a piece of each impulse takes, or the true anomaly if that is more."""
        chain = self.optimum.chain
        radii = np.linalg.norm(chain.positions, axis=1)
        turning = np.linalg.norm(np.cross(chain.positions, (chain.before + chain.after) / 2), axis=1) / radii**2
        return self._burn_times * np.maximum(turning, radii**-1.5)

    @cached_property
    def loss(self) -> float:
        """The delta-v that the burns take beyond the impulses."""
        crowding = CROWDED_LOSS * (self.widths_rad / CROWDED_RAD) ** CROWDING_POWER
        return float(self.optimum.chain.sizes @ (self.optimum.curvatures * self._burn_times**2 / 24 + crowding))

    @cached_property
    def _extra(self) -> Floats:
        """The time and the angle that the laps take."""
        if self.transfer.rules:
            plain = self.optimum.chain
            return np.maximum([self.chain.duration - plain.duration, self.chain.span - plain.span], 0.0)
        return np.array([self._lap_times.sum(), math.tau * len(self._lap_times)])

    @cached_property
    def delta_v(self) -> float:
        optimum = self.optimum
        held = self.transfer.forces.holding_acceleration(float(np.linalg.norm(optimum.chain.positions, axis=1).min()))
        time_price = optimum.time_price + held * self.transfer.is_nearly_round
        return optimum.chain.delta_v + self.loss + float(self._extra @ [time_price, optimum.angle_price])

    @property
    def has_laps(self) -> bool:
        """Whether the orbit between each two pieces can be flown round."""
        positions = self.optimum.chain.positions
        return all(keeps_altitude(self.transfer, x, self._between(i)) for i, x in enumerate(positions))

    @cached_property
    def room_used(self) -> float:
        """The share that the laps take of the room that the tighter limit leaves them."""
        transfer, optimum = self.transfer, self.optimum
        if not self.has_laps:
            return math.inf
        limits = np.array([transfer.max_time, transfer.max_span])
        room = limits - [optimum.chain.duration, optimum.chain.span]
        prices = np.array([optimum.time_price, optimum.angle_price])
        is_priced = prices * np.minimum(limits, FAR) > PRICED * optimum.chain.delta_v
        return float(np.max(self._extra / np.maximum(np.where(is_priced, MOST_BOUGHT * limits, room), 1 / FAR)))

    @property
    def keeps_rules(self) -> bool:
        """Whether the burns' number and lengths are allowed. An impulse that is too small when whole is passed over."""
        rules, lengths_s = self.transfer.rules, self._burn_times * self.transfer.units.time_s
        is_long_enough = (lengths_s >= rules.min_burn_s) | (self.pieces == _least_pieces(self.transfer, self.optimum))
        are_few = self.pieces.sum() <= rules.max_burns
        return bool(are_few and is_long_enough.all() and lengths_s.max() <= rules.max_burn_s)

    def with_piece(self, index: int, count: int = 1) -> "Splitting":
        return Splitting(self.transfer, self.optimum, self.pieces + count * (np.arange(len(self.pieces)) == index))


def _least_pieces(transfer: Transfer, optimum: Optimum) -> Ints:
    lengths_s = burn_times(transfer, optimum.chain.sizes) * transfer.units.time_s
    return np.ceil(lengths_s * BURN_ROOM / transfer.rules.max_burn_s).astype(int).clip(1)


def splittings(transfer: Transfer, optimum: Optimum) -> list[Splitting]:
    """Return plans from the fewest laps to as many as fit, each with one more piece where that saves most."""
    found = [Splitting(transfer, optimum, _least_pieces(transfer, optimum))]
    if found[0].pieces.sum() > MOST_RULED_BURNS or not (found[0].keeps_rules and found[0].has_laps):
        return []
    while found[-1].pieces.sum() < MOST_BURNS:
        last = found[-1]
        options = [x for x in map(last.with_piece, range(len(last.pieces))) if x.keeps_rules]
        options = [x for x in options if x.room_used <= 1 and x.delta_v < last.delta_v]
        if not options:
            break
        savings = [(last.delta_v - x.delta_v) / max(x.room_used - last.room_used, 1 / FAR) for x in options]
        found.append(options[int(np.argmax(savings))])
    return found
