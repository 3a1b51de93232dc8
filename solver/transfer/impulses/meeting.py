"""Brings a plan of impulses to the phase of a moving target, by waiting."""

import math
from dataclasses import replace

import numpy as np

from solver.astro.elements import cartesian_to_equinoctial
from solver.transfer.ends.phasing import mean_longitude
from solver.transfer.impulses.chain import Chain, anomalies_after, inverse_axes
from solver.transfer.impulses.conics import periods
from solver.transfer.problem.transfer import Transfer

MOST_LAPS = 2000
BREVITY_RAD = 1e-3  # of phase for each lap, which settles ties


def in_phase(chain: Chain, transfer: Transfer) -> tuple[Chain, float]:
    """Add whole laps to the coast where they leave the least lead over the target, and return that lead too."""
    phasing = transfer.target.phasing
    assert phasing is not None
    arrival = cartesian_to_equinoctial(chain.coasts.positions[-1], chain.coasts.velocities[-1], 1.0)
    lead, anomalies = phasing.lead(mean_longitude(arrival), chain.duration), chain.anomalies.copy()
    if not transfer.must_catch_up:  # An earlier start on the same orbit only delays the rest.
        wait = (lead / phasing.rate) % (math.tau / abs(phasing.rate))
        anomalies[0] += abs(anomalies_after(chain.positions[0], chain.before[0], np.array([-wait]))[0])
        return replace(chain, anomalies=anomalies), 0.0
    orbits = np.vstack([chain.positions[:1], chain.positions]), np.vstack([chain.before[:1], chain.after])
    counts = np.arange(int(np.clip((transfer.max_span - chain.span) / math.tau, 0, MOST_LAPS)) + 1)
    waits = np.outer(periods(*orbits), counts)
    leads = np.abs((lead - phasing.rate * waits + math.pi) % math.tau - math.pi)
    is_in_time = (waits <= transfer.max_time - chain.duration) | (counts == 0)
    merits = np.where(is_in_time, leads + BREVITY_RAD * counts, np.inf)
    coast, laps = np.unravel_index(merits.argmin(), merits.shape)
    anomalies[coast] += laps and laps * math.tau / np.sqrt(inverse_axes(*orbits)[coast])
    return replace(chain, anomalies=anomalies), float(leads[coast, laps])
