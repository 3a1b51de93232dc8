"""Finds the burns that keep the rules and match a reference for least propellant, by dynamic programming over slots.

A burn's effect is the length of the primer vector summed over it, which for a held burn is a sum of vectors. It pays
one price for each second, set so that the effects add up, and one for its ignition, set to keep the number of burns.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.ocp.arrays import Floats, Ints
from solver.request.rules import Rules
from solver.transfer.scheduling.slots import Slots

RULE_DOUBT = 0.02  # slots are too coarse to keep a length more closely, and the burn stage mends so much
NO_GAP = 0.25  # of a slot; a shorter gap is cut out of the burns afterwards
USUAL_TURN_RAD = 0.7  # from one held burn to the next
# Shares of a usual burn that an ignition must save. A held burn is cut in two only for a clear gain.
IGNITION, HELD_IGNITION = 1e-4, 1e-2
HIGHEST_PRICE = 1.4  # of a second, over the mean worth of one in the reference
PRICES, IGNITION_PRICES, ZOOMS = 9, 7, 3  # the grid of prices, and the times that it is narrowed round the best
NEAR_STARTS, FAR_STARTS = 96, 24  # the slots at which a burn is tried to start: the latest, and a few before
EFFECT_PRICE, LEAST_EFFECT = 3.0, 1e-9  # of the logarithm of an effect that is too large or too small
LEAST_KEPT = 0.2  # of a burn, when gaps are cut out of it


class Timetable(NamedTuple):
    burns_s: Floats  # a row for each: its ignition and its cut-off
    effect: float  # over the reference's
    fired: float  # the thrust time, likewise


def timetable(slots: Slots, rules: Rules, prices_propellant: bool) -> Timetable | None:
    """Return None if no burn fits. With no price on propellant, the engine fires as much as the rules allow."""
    planner, usual_s = _Planner(slots, rules), slots.needed_s / slots.holds_pulse.sum()
    least = (HELD_IGNITION if rules.is_held else IGNITION) * min(usual_s, _turning_time_s(slots))
    prices, ignitions, best = np.linspace(0, HIGHEST_PRICE, PRICES if prices_propellant else 1), np.zeros(1), None
    if math.isfinite(rules.max_burns):
        ignitions = np.append(0.0, np.geomspace(IGNITION * usual_s, slots.needed_s, IGNITION_PRICES))
    for _ in range(ZOOMS):
        tables = planner.best_for(prices, ignitions, least)
        options = [(row, fewest) for row, x in enumerate(tables) if (fewest := _first_within(x, rules)) is not None]
        if not options:
            break
        row, column = min(options, key=lambda at: _demerit(tables[at[0]][at[1]]))
        found = tables[row][column]
        best = min(found, best, key=_demerit) if best and prices_propellant else found
        prices, ignitions = _zoomed(prices, row - 1, row + 1), _zoomed(ignitions, column - 1, column + (column > 0))
        if len(prices) * len(ignitions) == 1:
            break
    return best and best._replace(burns_s=_with_gaps(best.burns_s, rules.gap_s))


def _turning_time_s(slots: Slots) -> float:
    """Return about the time of half a revolution."""
    return float(np.ptp(slots.edges_s) * math.pi / np.ptp(slots.places))


def _first_within(tables: list[Timetable], rules: Rules) -> int | None:
    return next((i for i, table in enumerate(tables) if 0 < len(table.burns_s) <= rules.max_burns), None)


def _demerit(table: Timetable) -> float:
    """Return the thrust time for each unit of effect, plus a price on having more or less effect than is needed."""
    effect = max(table.effect, LEAST_EFFECT)
    return table.fired / effect + EFFECT_PRICE * abs(math.log(effect))


def _zoomed(values: Floats, low: int, high: int) -> Floats:
    return np.unique(np.linspace(values[max(low, 0)], values[min(high, len(values) - 1)], len(values)))


def _with_gaps(burns_s: Floats, gap_s: float) -> Floats:
    lacking_s = np.maximum(gap_s - (burns_s[1:, 0] - burns_s[:-1, 1]), 0.0) / 2
    cuts_s = np.column_stack([np.append(0.0, lacking_s), np.append(lacking_s, 0.0)])
    return burns_s + np.minimum(cuts_s, (1 - LEAST_KEPT) / 2 * np.diff(burns_s)) * [1, -1]


class _Planner:
    def __init__(self, slots: Slots, rules: Rules) -> None:
        self.slots, edges_s, lengths_s = slots, slots.edges_s, slots.lengths_s
        worth = slots.worth if rules.is_held else np.linalg.norm(slots.worth, axis=1, keepdims=True)
        self.worth = np.cumsum(np.vstack([0 * worth[:1], worth * lengths_s[:, None]]), axis=0)
        self.preference = np.append(0.0, np.cumsum(slots.preference * lengths_s))
        self.pulses = np.append(0, np.cumsum(slots.holds_pulse))
        # For each edge: the first and last at which a burn that ends there may start, and the last end before a start.
        opened = np.maximum.accumulate(np.arange(len(edges_s)) * np.append(False, slots.is_closed))
        self.earliest = np.maximum(opened, np.searchsorted(edges_s, edges_s - rules.max_burn_s * (1 + RULE_DOUBT)))
        latest = np.searchsorted(edges_s, edges_s - rules.min_burn_s * (1 - RULE_DOUBT), side="right") - 1
        self.latest = np.minimum(latest, np.arange(len(edges_s)) - 1)
        gap_s = max(rules.gap_s, USUAL_TURN_RAD / rules.max_turn_rad_s * rules.is_held)
        gaps_s = np.where(gap_s < NO_GAP * np.append(lengths_s, 0.0), 0.0, gap_s * (1 - RULE_DOUBT))
        self.rested = np.maximum(np.searchsorted(edges_s, edges_s - gaps_s, side="right") - 1, 0)

    def best_for(self, prices: Floats, ignitions: Floats, least_ignition: float) -> list[list[Timetable]]:
        """Return the best timetable for each pair of prices. A burn that holds no pulse pays `least_ignition` more."""
        per_second, per_ignition = (x.reshape(-1, 1) for x in np.meshgrid(prices, ignitions, indexing="ij"))
        edges_s, count = self.slots.edges_s, len(per_second)
        gains, starts = np.zeros((count, len(edges_s))), np.full((count, len(edges_s)), -1)
        chosen, everyone = np.zeros(count, dtype=int), np.arange(count)
        for end in range(1, len(edges_s)):
            gains[:, end] = gains[:, end - 1]
            if self.earliest[end] > self.latest[end]:
                continue
            tried = self._starts(end, chosen)
            own = np.linalg.norm(self.worth[end] - self.worth[tried], axis=1) + self.preference[end]
            own -= self.preference[tried] + least_ignition * (self.pulses[end] == self.pulses[tried])
            totals = gains[:, self.rested[tried]] + own - per_second * (edges_s[end] - edges_s[tried]) - per_ignition
            picks = totals.argmax(axis=1)
            chosen, is_better = tried[picks], totals[everyone, picks] > gains[:, end]
            gains[is_better, end], starts[is_better, end] = totals[everyone, picks][is_better], chosen[is_better]
        tables = [self._traced(row) for row in starts]
        return [tables[first : first + len(ignitions)] for first in range(0, count, len(ignitions))]

    def _starts(self, end: int, chosen: Ints) -> Ints:
        first, last = int(self.earliest[end]), int(self.latest[end])
        near = np.arange(max(first, last - NEAR_STARTS), last + 1)
        if near[0] == first:
            return near
        far = np.arange(first, near[0], 1 + (near[0] - first) // FAR_STARTS)
        return np.concatenate([far, np.unique(chosen).clip(first, last), near])

    def _traced(self, starts: Ints) -> Timetable:
        last_ends = np.maximum.accumulate(np.where(starts >= 0, np.arange(len(starts)), 0))
        burns, end = [], last_ends[-1]
        while end:
            burns.append((starts[end], end))
            end = last_ends[self.rested[starts[end]]]
        edges = np.array(burns[::-1], dtype=int).reshape(-1, 2)
        effect_s = np.linalg.norm(np.diff(self.worth[edges], axis=1), axis=2).sum()
        burns_s, needed_s = self.slots.edges_s[edges], self.slots.needed_s
        return Timetable(burns_s, float(effect_s) / needed_s, float(np.diff(burns_s).sum()) / needed_s)
