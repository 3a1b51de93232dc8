"""Brings a plan of impulses to an exact duration."""

import math
from dataclasses import replace

import numpy as np

from solver.ocp.arrays import Floats
from solver.transfer.impulses.chain import Chain, anomalies_after, inverse_axes
from solver.transfer.impulses.conics import periods
from solver.transfer.impulses.laps import keeps_altitude
from solver.transfer.problem.transfer import Transfer

ROUND_OFF = 1e-9  # of the circular speed, and of a lap


def on_time(chain: Chain, transfer: Transfer) -> Chain | None:
    """Add a wait at an end whose place is free, or else laps of a phasing orbit. Return None if neither will do."""
    if chain.delta_v < ROUND_OFF:
        chain = _without_idle_laps(chain)
    spare = transfer.max_time - chain.duration
    if spare <= 0:
        return chain
    if not (transfer.target.is_placed and transfer.departure.is_placed):
        end = 0 if transfer.target.is_placed else -1
        velocity, sense = (chain.after[-1], 1.0) if end else (chain.before[0], -1.0)
        anomalies = chain.anomalies.copy()
        anomalies[end] = abs(anomalies_after(chain.positions[end], velocity, np.array([sense * spare]))[0])
        return replace(chain, anomalies=anomalies)
    most_laps = (transfer.max_span - chain.span) / math.tau
    options = [x for i in range(len(chain.sizes)) for x in _phased(chain, i, spare, most_laps, transfer)]
    return min(options, key=lambda x: x.delta_v, default=None)


def _without_idle_laps(chain: Chain) -> Chain:
    """Take out any whole lap that a plan of no delta-v wastes, since phasing could use it."""
    position, velocity = chain.coasts.positions[:1], chain.coasts.velocities[:1]
    lap = math.tau / math.sqrt(inverse_axes(position, velocity)[0])
    rest = chain.anomalies.sum() - lap * math.floor(chain.anomalies.sum() / lap + ROUND_OFF)
    return Chain(position, velocity, velocity, np.array([0.0, max(rest, 0.0)]))


def _phased(chain: Chain, index: int, spare: float, most_laps: float, transfer: Transfer) -> list[Chain]:
    """Return plans with laps at one impulse. These cost nothing if their period lies between those on either side."""
    position, before, after = chain.positions[index], chain.before[index], chain.after[index]
    counts = spare / periods(position, np.array([before, (before + after) / 2, after]))
    options = []
    for laps in sorted({int(max(1, min(whole, most_laps))) for x in counts for whole in (math.floor(x), math.ceil(x))}):
        square = 2 / np.linalg.norm(position) - (math.tau * laps / spare) ** (2 / 3)
        if square > 0 and laps <= most_laps:
            velocity = _on_the_way(before, after, math.sqrt(square))[None]
            options += [chain.lapped(index, velocity, laps)] if keeps_altitude(transfer, position, velocity) else []
    return options


def _on_the_way(before: Floats, after: Floats, speed: float) -> Floats:
    """Return the velocity of this speed that is nearest to lying between two others."""
    first, last = np.linalg.norm(before), np.linalg.norm(after)
    share = 0.5 if first == last else np.clip((speed - first) / (last - first), 0.0, 1.0)
    between = before + share * (after - before)
    return between * speed / np.linalg.norm(between)
