"""A burn plan as it is published, and its flight."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.astro.elements import angle_past_node_rad, cartesian_to_classical, classical_to_cartesian, conic
from solver.astro.orbit import Orbit
from solver.ocp.arrays import Floats
from solver.request.specification import Specification
from solver.result.flight import fly
from solver.result.mean_orbit import State, mean_state
from solver.result.miss import allowed_miss, misses
from solver.transfer.plan.timeline import LEAST_PATH_STEPS, ROW_SPACING_RAD, Timeline
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.limits import LIMITS
from solver.transfer.problem.limits.duration import SAME_TIME
from solver.transfer.problem.limits.limit import Flown
from solver.transfer.problem.transfer import Transfer

USABLE_MISS = 0.9  # of the allowed miss; the rest is room for another integrator to differ
LEAST_STEP_RAD = 1e-3
MEAN_PASSES = 2  # each gains about three digits
ANGLE_ROUNDING_RAD = 1e-10  # just below zero, it would read as a whole turn


@dataclass(frozen=True, eq=False)
class Plan(Flown):
    transfer: Transfer
    candidate: Candidate | None  # None if there is no burn
    timeline: Timeline  # it ends where a final wait begins
    miss: float

    @property
    def cost(self) -> float:
        return self.candidate.cost if self.candidate else 0.0

    @property
    def allowed_miss(self) -> float:
        return allowed_miss(self.revolutions)

    @cached_property
    def breach(self) -> str | None:
        """How it breaks a limit."""
        return next(filter(None, (limit.breach(self) for limit in LIMITS)), None)

    def fault(self) -> str | None:
        """What keeps this plan from being published."""
        if not self.miss <= USABLE_MISS * self.allowed_miss:
            return f"misses the target by {self.miss:.1e}, where {self.allowed_miss:.1e} is allowed"
        return self.breach


def flown(transfer: Transfer, candidate: Candidate | None, timeline: Timeline) -> Plan:
    """Fly the tables, and then wait if the duration is exact. Raises `FlightError`."""
    spec = transfer.spec
    time_s, planned = timeline.time_s, len(timeline.time_s)
    if spec.duration_s is not None and spec.duration_s > time_s[-1] * (1 + SAME_TIME):
        wait_s = coast_times_s(transfer, timeline.last, spec.duration_s - time_s[-1])
        time_s = np.unique(np.concatenate([time_s, (time_s[-1] + wait_s[:-1]), [spec.duration_s]]))
    position_km, velocity_km_s = _departure(transfer, timeline.first)
    craft = spec.mass_kg, spec.max_thrust_n, spec.isp_s
    flight = fly(spec.body, spec.forces, *craft, position_km, velocity_km_s, timeline.tables, time_s)
    span = timeline.span
    if len(time_s) > planned:
        waiting = transfer.units.from_cartesian(flight.position_km[planned - 1 :], flight.velocity_km_s[planned - 1 :])
        span += np.ptp(np.unwrap(waiting[:, 5]))
    miss = arrival_miss(spec, flight.position_km[-1], flight.velocity_km_s[-1])
    return Plan(spec, timeline.tables, time_s, flight, float(span) / math.tau, transfer, candidate, timeline, miss)


def arrival_miss(spec: Specification, position_km: Floats, velocity_km_s: Floats) -> float:
    """Raises `FlightError`."""
    seen = _in_own_terms(spec, spec.target, position_km, velocity_km_s)
    return max(misses(spec.target, *seen, spec.body.mu_km3_s2).values(), default=0.0)


def _in_own_terms(spec: Specification, orbit: Orbit, position_km: Floats, velocity_km_s: Floats) -> State:
    return (
        mean_state(position_km, velocity_km_s, spec.body, spec.forces)
        if orbit.is_mean
        else (position_km, velocity_km_s)
    )


def coast_times_s(transfer: Transfer, elements: Floats, duration_s: float) -> Floats:
    """Times from 0 to `duration_s`, close enough to draw a coast: even in eccentric anomaly."""
    eccentricity = math.hypot(elements[1], elements[2])
    radian_s = (elements[0] / (1 - eccentricity**2)) ** 1.5 * transfer.units.time_s
    anomaly = elements[5] - math.atan2(elements[2], elements[1])
    first = math.atan2(math.sqrt(1 - eccentricity**2) * math.sin(anomaly), eccentricity + math.cos(anomaly))
    step = min(
        ROW_SPACING_RAD * math.sqrt(1 - eccentricity), max(duration_s / radian_s / LEAST_PATH_STEPS, LEAST_STEP_RAD)
    )
    anomalies = first + np.arange(0, duration_s / radian_s + 2 + step, step)
    time_s = (anomalies - eccentricity * np.sin(anomalies)) * radian_s
    time_s -= time_s[0]
    return np.append(time_s[time_s < duration_s * (1 - SAME_TIME)], duration_s)


def _departure(transfer: Transfer, elements: Floats) -> tuple[Floats, Floats]:
    """The solver's first state, with all that the request fixes put back exactly."""
    spec, orbit = transfer.spec, transfer.spec.initial
    if orbit.position_km is not None:
        return np.array(orbit.position_km), np.array(orbit.velocity_km_s)
    state = np.array(transfer.units.to_cartesian(elements))
    if not orbit.is_mean:
        return _with_fixed(orbit, state[0], state[1], spec.body.mu_km3_s2)
    for _ in range(MEAN_PASSES):
        mean = _in_own_terms(spec, orbit, state[0], state[1])
        state += np.subtract(_with_fixed(orbit, *mean, spec.body.mu_km3_s2), mean)
    return state[0], state[1]


def _with_fixed(orbit: Orbit, position_km: Floats, velocity_km_s: Floats, mu: float) -> State:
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
    raan = (orbit.raan_rad or 0.0) if orbit.is_equatorial else raan
    is_round = orbit.eccentricity == 0 or eccentricity == 0
    arg_periapsis = (orbit.arg_periapsis_rad or 0.0) if is_round else float(angle_past_node_rad(apse, normal, raan))
    anomaly = float(angle_past_node_rad(position_km, normal, raan)) - arg_periapsis
    return [axis_km, eccentricity, inclination, *map(_one_turn, (raan, arg_periapsis, anomaly))]


def _one_turn(angle_rad: float) -> float:
    return 0.0 if abs(math.remainder(angle_rad, math.tau)) < ANGLE_ROUNDING_RAD else angle_rad % math.tau
