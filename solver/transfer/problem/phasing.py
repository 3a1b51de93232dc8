"""A target whose place moves on: a spacecraft, or a longitude. The transfer must then take a whole number of laps."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.astro.atmosphere import TURN_RAD_S
from solver.astro.bodies import BODIES
from solver.astro.earth_rotation import to_earth
from solver.astro.elements import mean_anomaly_rad
from solver.astro.forces.force import Forces
from solver.astro.forces.oblateness import Oblateness
from solver.astro.orbit import Orbit
from solver.astro.units import Units
from solver.flight.arrival import target_start
from solver.flight.departure import classical_as_asked
from solver.flight.mean_orbit import mean_state
from solver.ocp.arrays import Floats
from solver.request.specification import Specification

LAP_CHOICES = 3


class Laps(NamedTuple):
    gained: int
    excess_rad: float  # the phase that no choice of when to transfer gives, and that a detour must


@dataclass(frozen=True)
class Phasing:
    """The mean longitude to arrive at, in the solver's frame. For an east longitude it is only near the truth."""

    first: float
    rate: float

    def lead(self, longitude: float, time: float) -> float:
        """Of a spacecraft over the target, within half a turn."""
        return math.remainder(longitude - self.first - self.rate * time, math.tau)

    def laps(self, longitude: float, gains_rad: tuple[float, float], most_gain_rad: float) -> list[Laps]:
        """Cheapest first, and then quickest.

        The gains are those of the earliest and of the latest transfer, and the most that the floor allows.
        """
        lead, (low, high) = longitude - self.first, sorted(gains_rad)
        nearest = round((lead + gains_rad[0]) / math.tau)
        needs = {count: math.tau * count - lead for count in range(nearest - LAP_CHOICES, nearest + LAP_CHOICES + 1)}
        options = [
            Laps(count, max(0.0, low - need, need - high)) for count, need in needs.items() if need <= most_gain_rad
        ]
        return sorted(options, key=lambda x: (x.excess_rad, abs(needs[x.gained] - gains_rad[0])))[:LAP_CHOICES]


def mean_longitude(elements: Floats) -> float:
    """From (p, f, g, h, k, L), in the same turn."""
    periapsis = math.atan2(elements[2], elements[1])
    return periapsis + float(mean_anomaly_rad(elements[5] - periapsis, math.hypot(elements[1], elements[2])))


def mean_motion(elements: Floats, forces: Forces) -> float:
    """The rate of the mean longitude."""
    kepler = ((1 - elements[1] ** 2 - elements[2] ** 2) / elements[0]) ** 1.5
    return float(kepler / forces.zonals.secular(elements.tolist()).pace_factor)


def quarry_zonals(spec: Specification) -> Forces:
    return (
        Forces((Oblateness.of(BODIES["earth"]),))
        if spec.target.tle and not spec.request.model.j2
        else spec.forces.zonals
    )


def quarry_orbit(spec: Specification) -> Orbit:
    """Its mean orbit at time 0, and how that turns. Its place is left to the `Phasing`."""
    zonals, mu = quarry_zonals(spec), spec.body.mu_km3_s2
    mean = mean_state(*target_start(spec), spec.body, zonals)
    axis_km, eccentricity, inclination, raan, periapsis, _ = classical_as_asked(Orbit(), *mean, mu)
    turning = zonals.turning(axis_km * (1 - eccentricity**2), math.cos(inclination))
    node_rad_s, periapsis_rad_s = np.multiply(turning, math.sqrt(mu / axis_km**3)).tolist()
    apsides_km = axis_km * (1 - eccentricity), axis_km * (1 + eccentricity)
    orbit = Orbit(axis_km, eccentricity, *apsides_km, inclination, raan, periapsis, is_spacecraft=True)
    return replace(orbit, is_mean=spec.request.model.j2, node_rad_s=node_rad_s, periapsis_rad_s=periapsis_rad_s)


def phasing_of(spec: Specification, units: Units) -> Phasing | None:
    if spec.target.is_spacecraft:
        zonals = quarry_zonals(spec)
        mean = units.from_cartesian(*mean_state(*target_start(spec), spec.body, zonals))
        return Phasing(mean_longitude(mean), mean_motion(mean, zonals.in_units(units)))
    if spec.target.longitude_rad is None or spec.sky is None:
        return None
    meridian = np.array([math.cos(spec.target.longitude_rad), math.sin(spec.target.longitude_rad), 0.0])
    x, y, _ = meridian @ to_earth(spec.sky, 0.0) @ units.frame
    return Phasing(math.atan2(y, x), float(units.pole[2]) * TURN_RAD_S * units.time_s)
