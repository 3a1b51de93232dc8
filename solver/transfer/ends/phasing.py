"""The phase of a target whose place moves on, which a transfer must match up to a whole number of laps."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from solver.astro.elements import mean_anomaly_rad
from solver.astro.forces.force import Forces
from solver.ocp.arrays import Floats

LAP_CHOICES = 3  # the counts of laps that are offered to the guesses


class Laps(NamedTuple):
    gained: int  # on the target
    excess_rad: float  # the phase that no choice of when to transfer gives, so that a drift orbit must


@dataclass(frozen=True)
class Phasing:
    """The mean longitude to arrive at, in the solver's frame: its value at time 0, and its rate."""

    first: float
    rate: float

    def lead(self, longitude: float, time: float) -> float:
        """Return how far a spacecraft at this mean longitude is ahead of the target, within half a turn."""
        return math.remainder(longitude - self.first - self.rate * time, math.tau)

    def laps(self, longitude: float, gains_rad: tuple[float, float], most_gain_rad: float) -> list[Laps]:
        """Return the counts of laps to gain from this mean longitude, cheapest first and then quickest.

        The gains of phase are those of the earliest and the latest transfer, and the most that the floor allows.
        """
        lead, (low, high) = longitude - self.first, sorted(gains_rad)
        nearest = round((lead + gains_rad[0]) / math.tau)
        needs = {count: math.tau * count - lead for count in range(nearest - LAP_CHOICES, nearest + LAP_CHOICES + 1)}
        options = [
            Laps(count, max(0.0, low - need, need - high)) for count, need in needs.items() if need <= most_gain_rad
        ]
        return sorted(options, key=lambda x: (x.excess_rad, abs(needs[x.gained] - gains_rad[0])))[:LAP_CHOICES]


def mean_longitude(elements: Floats) -> float:
    """Return the mean longitude of (p, f, g, h, k, L), in the same turn as L."""
    periapsis = math.atan2(elements[2], elements[1])
    return periapsis + float(mean_anomaly_rad(elements[5] - periapsis, math.hypot(elements[1], elements[2])))


def mean_motion(elements: Floats, forces: Forces) -> float:
    """Return the rate of the mean longitude under the zonals."""
    kepler = ((1 - elements[1] ** 2 - elements[2] ** 2) / elements[0]) ** 1.5
    return float(kepler / forces.zonals.secular(elements.tolist()).pace_factor)
