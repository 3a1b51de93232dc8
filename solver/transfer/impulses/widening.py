"""Turns impulses into finite burns of the same delta-v."""

import numpy as np

from solver.ocp.arrays import Floats
from solver.transfer.dynamics.formulation import unit_rows
from solver.transfer.impulses.chain import Chain, anomalies_after, coasted
from solver.transfer.problem.transfer import Scales, Transfer
from solver.transfer.stages.sampled_path import SampledPath, cartesian_rows

BURN_SHARES = np.linspace(0, 1, 17)  # of the delta-v
COAST_STEP, LEAST_COAST_ROWS, MOST_COAST_ROWS = 0.05, 16, 400  # in universal anomaly
LEAST_COAST = 0.05  # of a coast that its burns would cover; the solver may close it
LEAST_RATIO = 1e-4  # of a delta-v to the exhaust speed; below it, the centroid would be lost to rounding
LEAST_SCALE = 1e-2  # of a duration and a span, which for one impulse are nothing


def centroid_share(delta_v_over_exhaust: Floats) -> Floats:
    """Return the share of a burn's time that passes before its centroid, which is late because the mass falls."""
    x = np.maximum(delta_v_over_exhaust, LEAST_RATIO)
    return 1 / -np.expm1(-x) - 1 / x


def burn_times(transfer: Transfer, sizes: Floats) -> Floats:
    """Return how long the engine takes over impulses that are in order along the last axis."""
    masses = np.exp(-(np.cumsum(sizes, axis=-1) - sizes) / transfer.exhaust)
    return masses * -np.expm1(-sizes / transfer.exhaust) * transfer.exhaust / transfer.thrust


def widened(chain: Chain, transfer: Transfer, thrust: float) -> SampledPath:
    """Return the path with each burn's centroid at its impulse. Without gravity it would be exact."""
    spent_before = np.cumsum(chain.sizes) - chain.sizes
    burns = [_burn(chain, i, transfer, thrust * np.exp(x / transfer.exhaust)) for i, x in enumerate(spent_before)]
    reaches = np.array([[0.0, 0.0], *([-rows[0, -1], rows[-1, -1]] for rows in burns), [0.0, 0.0]])
    pieces, directions = [], unit_rows(chain.after - chain.before)
    for index in range(len(burns) + 1):
        nearest = min(index, len(burns) - 1)
        if (rows := _coast(chain, index, reaches[index, 1], reaches[index + 1, 0])) is not None:
            pieces.append((rows, np.zeros(len(rows)), directions[nearest]))
        if index < len(burns):
            pieces.append((burns[index], BURN_SHARES * chain.sizes[index], directions[index]))
    return _joined(pieces, transfer, thrust)


def _burn(chain: Chain, index: int, transfer: Transfer, acceleration: float) -> Floats:
    """Return rows of position, velocity, and the time, angle and anomaly past the impulse.

    At each row the part of the delta-v that has been spent acts as one impulse at its own centroid.
    """
    position, before, kick = chain.positions[index], chain.before[index], chain.after[index] - chain.before[index]
    ratios = BURN_SHARES * chain.sizes[index] / transfer.exhaust
    elapsed = -np.expm1(-ratios) * transfer.exhaust / acceleration
    centroids = elapsed * centroid_share(ratios)
    to_kick = anomalies_after(position, before, centroids - centroids[-1])
    kicked = coasted(position, before, to_kick)
    velocities = kicked.velocities + np.outer(BURN_SHARES, kick)
    onward = anomalies_after(kicked.positions, velocities, elapsed - centroids)
    there = coasted(kicked.positions, velocities, onward)
    totals = kicked.times + there.times, kicked.angles + there.angles, to_kick + onward
    return np.column_stack([there.positions, there.velocities, *totals])


def _coast(chain: Chain, index: int, cutoff: float, ignition: float) -> Floats | None:
    """Return the coast before an impulse, less what the burns on either side take, or None if there is no wait."""
    whole, is_wait = chain.anomalies[index], index in (0, len(chain.sizes))
    if is_wait and whole <= cutoff + ignition:
        return None
    length = max(whole - cutoff - ignition, 0.0 if is_wait else LEAST_COAST * whole)
    anomalies = cutoff + np.linspace(0, length, int(np.clip(length / COAST_STEP, LEAST_COAST_ROWS, MOST_COAST_ROWS)))
    if index == 0:
        there = coasted(chain.positions[0], chain.before[0], anomalies - whole)
    else:
        there = coasted(chain.positions[index - 1], chain.after[index - 1], anomalies)
    return np.column_stack([*there, anomalies])


def _joined(pieces: list[tuple[Floats, Floats, Floats]], transfer: Transfer, thrust: float) -> SampledPath:
    """Join pieces, each of which has its rows, the delta-v spent at each, and a direction."""
    steps = np.vstack([np.diff(np.column_stack([rows[:, 6:], spent]), axis=0) for rows, spent, _ in pieces])
    times, angles, anomalies, delta_v = np.vstack([np.zeros(4), np.cumsum(np.maximum(steps, 0.0), axis=0)]).T
    motion = np.vstack([*(rows[:-1, :6] for rows, _, _ in pieces), pieces[-1][0][-1, :6]])
    directions = np.vstack([*(np.tile(way, (len(rows) - 1, 1)) for rows, _, way in pieces), pieces[-1][2]])
    scales = Scales(delta_v[-1], max(times[-1], LEAST_SCALE), max(angles[-1], LEAST_SCALE), thrust)
    spent = -np.expm1(-delta_v / transfer.exhaust) / transfer.propellant(scales.delta_v)
    states = cartesian_rows(motion[:, :3], motion[:, 3:], propellant=spent, time=times / scales.duration, angle=angles)
    return SampledPath(transfer, scales, states, directions, anomalies, steps[:, 3] > 0)
