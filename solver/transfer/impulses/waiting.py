"""Brings a plan of impulses within the rules on coasts, windows and turns, by waiting whole laps."""

import math
from dataclasses import replace

import numpy as np

from solver.astro.elements import angle_between_rad
from solver.transfer.impulses.chain import Chain, anomalies_after, inverse_axes
from solver.transfer.impulses.conics import periods
from solver.transfer.impulses.widening import burn_times
from solver.transfer.problem.transfer import Transfer

MOST_LAPS = 2000
# A burn that the rules would move by less than this share of its length, or of its gap, is left to the burn stage.
MENDABLE_OVERLAP, MENDABLE_GAP = 0.1, 0.02


def within_rules(chain: Chain, transfer: Transfer) -> Chain:
    """Put each impulse off to the first lap where its burn may fire. A start whose place is free needs no whole lap."""
    rules, time_s = transfer.rules, transfer.units.time_s
    if not rules:
        return chain
    halves_s = np.maximum(burn_times(transfer, chain.sizes) * time_s, rules.min_burn_s) / 2
    impulses = chain.after - chain.before
    gaps_s = np.maximum(rules.gap_s, angle_between_rad(impulses[1:], impulses[:-1]) / rules.max_turn_rad_s)
    coasts_s, laps_s = np.abs(chain.coasts.times) * time_s, periods(chain.positions, chain.before) * time_s
    is_free = not transfer.departure.is_placed
    now_s, ready_s, anomalies = 0.0, 0.0, chain.anomalies.copy()
    for index, half_s in enumerate(halves_s):
        now_s += coasts_s[index] if index else max(coasts_s[0], half_s)
        wait_s = _wait_s(transfer, now_s, half_s, ready_s, None if is_free and not index else laps_s[index])
        if wait_s > 0 and (inverse_axis := inverse_axes(chain.positions[index], chain.before[index])) > 0:
            if is_free and not index:
                back = np.array([-(now_s + wait_s) / time_s])
                anomalies[0] = abs(anomalies_after(chain.positions[0], chain.before[0], back)[0])
            else:
                anomalies[index] += wait_s / laps_s[index] * math.tau / math.sqrt(inverse_axis)
            now_s += wait_s
        ready_s = now_s + half_s + (1 - MENDABLE_GAP) * gaps_s[index : index + 1].sum()
    return replace(chain, anomalies=anomalies)


def _wait_s(transfer: Transfer, middle_s: float, half_s: float, ready_s: float, lap_s: float | None) -> float:
    """Return the least wait that clears the rules, in whole laps if their length is given, or 0 if none will do."""
    starts_s, ends_s = transfer.rules.windows.T
    waits_s = np.arange(MOST_LAPS) * lap_s if lap_s else np.append(0.0, np.maximum(ends_s + half_s - middle_s, 0.0))
    reach_s = half_s * (1 - 2 * MENDABLE_OVERLAP)
    begun = np.searchsorted(starts_s, middle_s + waits_s + reach_s)
    is_clear = begun == np.searchsorted(ends_s, middle_s + waits_s - reach_s)
    return float(waits_s[np.argmax(is_clear & (middle_s + waits_s - half_s >= ready_s))])
