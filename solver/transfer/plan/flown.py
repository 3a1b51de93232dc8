"""A burn plan as it is published, and its flight."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.astro.elements import (
    angle_past_node_rad,
    cartesian_to_classical,
    cartesian_to_equinoctial,
    classical_to_cartesian,
    conic,
)
from solver.astro.orbit import Orbit
from solver.astro.sun import shadow_margin_rad, sun_position_km
from solver.ocp.arrays import Floats
from solver.result.flight import Flight, fly
from solver.result.miss import allowed_miss, misses
from solver.transfer.plan.timeline import LEAST_PATH_STEPS, ROW_SPACING_RAD, Timeline
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.transfer import MOST_ALTITUDE_ROOM_KM, Transfer, is_equatorial


@dataclass(frozen=True, eq=False)
class Plan:
    transfer: Transfer
    candidate: Candidate | None  # None if there is no burn
    timeline: Timeline  # its longitudes end where a final wait begins
    time_s: Floats
    flight: Flight
    revolutions: float
    miss: float

    @property
    def cost(self) -> float:
        return self.candidate.cost if self.candidate else 0.0

    @property
    def allowed_miss(self) -> float:
        return allowed_miss(self.revolutions)

    @property
    def below_floor_km(self) -> float:
        return self.transfer.spec.min_radius_km - self.flight.lowest_radius_km

    @property
    def above_ceiling_km(self) -> float:
        return self.flight.highest_radius_km - self.transfer.spec.max_radius_km

    @property
    def breaks_altitude(self) -> bool:
        """A limit that an end orbit touches cannot be kept more closely than the orbit itself is."""
        above = self.above_ceiling_km / self.transfer.spec.max_radius_km
        return self.below_floor_km > 2 * MOST_ALTITUDE_ROOM_KM or above > 1e-4

    @cached_property
    def fires_in_shadow(self) -> bool:
        spec = self.transfer.spec
        if not (spec.eclipses and spec.epoch and self.timeline.tables):
            return False
        switches_s = np.ravel([table.time_s[[0, -1]] for table in self.timeline.tables])
        rows = (np.searchsorted(switches_s, self.time_s) % 2 == 1) | np.isin(self.time_s, switches_s)
        sun_km = sun_position_km(spec.epoch, self.time_s[rows])
        return bool(shadow_margin_rad(self.flight.position_km[rows], sun_km, spec.body.radius_km).min() < 0)

    def fault(self) -> str | None:
        """What keeps this plan from being published."""
        spec = self.transfer.spec
        if not self.miss <= 0.9 * self.allowed_miss:  # room for another integrator to differ
            return f"misses the target by {self.miss:.1e}, where {self.allowed_miss:.1e} is allowed"
        if self.breaks_altitude:
            return f"passes an altitude limit by {max(self.below_floor_km, self.above_ceiling_km):.1f} km"
        if self.flight.mass_kg[-1] < spec.dry_mass_kg - 1e-7 * spec.mass_kg:
            return "ends below the dry mass"
        if self.revolutions > (spec.max_revolutions or math.inf) + 1e-6:
            return "takes too many revolutions"
        if self.time_s[-1] > (spec.duration_s or spec.max_duration_s or math.inf) * (1 + 1e-9):
            return "takes too long"
        return "fires in shadow" if self.fires_in_shadow else None


def flown(transfer: Transfer, candidate: Candidate | None, timeline: Timeline, first: Floats, last: Floats) -> Plan:
    """Fly from the solver's elements `first`, and wait on `last` if the duration is exact. Raises `FlightError`."""
    spec, mu = transfer.spec, transfer.spec.body.mu_km3_s2
    time_s, planned = timeline.time_s, len(timeline.time_s)
    if spec.duration_s is not None and spec.duration_s > time_s[-1] * (1 + 1e-9):
        wait_s = coast_times_s(transfer, last, timeline.longitudes[-1], spec.duration_s - time_s[-1])
        time_s = np.unique(np.concatenate([time_s, (time_s[-1] + wait_s[:-1]), [spec.duration_s]]))
    position_km, velocity_km_s = _departure(transfer, first, timeline.longitudes[0])
    craft = spec.mass_kg, spec.max_thrust_n, spec.isp_s
    flight = fly(spec.body, spec.j2, *craft, position_km, velocity_km_s, timeline.tables, time_s)
    span = abs(timeline.longitudes[-1] - timeline.longitudes[0])
    if len(time_s) > planned:
        position, velocity = (
            rows[planned - 1 :] @ transfer.frame for rows in (flight.position_km, flight.velocity_km_s)
        )
        span += np.ptp(np.unwrap(cartesian_to_equinoctial(position, velocity, mu)[:, 5]))
    miss = max(misses(spec.target, flight.position_km[-1], flight.velocity_km_s[-1], mu).values(), default=0.0)
    return Plan(transfer, candidate, timeline, time_s, flight, float(span) / math.tau, miss)


def coast_times_s(transfer: Transfer, elements: Floats, longitude: float, duration_s: float) -> Floats:
    """Times from 0 to `duration_s`, close enough to draw a coast: even in eccentric anomaly."""
    eccentricity = math.hypot(elements[1], elements[2])
    radian_s = (elements[0] / (1 - eccentricity**2)) ** 1.5 * transfer.time_s
    anomaly = longitude - math.atan2(elements[2], elements[1])
    first = math.atan2(math.sqrt(1 - eccentricity**2) * math.sin(anomaly), eccentricity + math.cos(anomaly))
    step = min(ROW_SPACING_RAD * math.sqrt(1 - eccentricity), max(duration_s / radian_s / LEAST_PATH_STEPS, 1e-3))
    anomalies = first + np.arange(0, duration_s / radian_s + 2 + step, step)
    time_s = (anomalies - eccentricity * np.sin(anomalies)) * radian_s
    time_s -= time_s[0]
    return np.append(time_s[time_s < duration_s * (1 - 1e-9)], duration_s)


def _departure(transfer: Transfer, elements: Floats, longitude: float) -> tuple[Floats, Floats]:
    """The solver's first state, with all that the request fixes put back exactly."""
    orbit, mu = transfer.spec.initial, transfer.spec.body.mu_km3_s2
    if orbit.position_km is not None:
        return np.array(orbit.position_km), np.array(orbit.velocity_km_s)
    position_km, velocity_km_s = (rows[0] for rows in transfer.cartesian(elements[None], np.array([longitude])))
    found = classical_as_asked(orbit, position_km, velocity_km_s, mu)
    fixed = [orbit.semi_major_axis_km, orbit.eccentricity, orbit.inclination_rad, orbit.raan_rad]
    fixed += [orbit.arg_periapsis_rad, orbit.true_anomaly_rad]
    return classical_to_cartesian(
        [own if value is None else value for own, value in zip(found, fixed, strict=True)], mu
    )


def classical_as_asked(orbit: Orbit, position_km: Floats, velocity_km_s: Floats, mu: float) -> list[float]:
    """Classical elements, with the node of an equatorial `orbit` and the periapsis of a circular one where it says."""
    axis_km, eccentricity, inclination, raan, *_ = map(float, cartesian_to_classical(position_km, velocity_km_s, mu))
    _, apse, normal = conic(position_km, velocity_km_s, mu)
    raan = (orbit.raan_rad or 0.0) if is_equatorial(orbit) else raan
    is_round = orbit.eccentricity == 0 or eccentricity == 0
    arg_periapsis = (orbit.arg_periapsis_rad or 0.0) if is_round else float(angle_past_node_rad(apse, normal, raan))
    anomaly = float(angle_past_node_rad(position_km, normal, raan)) - arg_periapsis
    # Rounding just below zero would otherwise read as a whole turn.
    angles = [0.0 if abs(math.remainder(x, math.tau)) < 1e-10 else x % math.tau for x in (raan, arg_periapsis, anomaly)]
    return [axis_km, eccentricity, inclination, *angles]
