"""A burn plan as it is published, and its flight."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.flight.departure import start_on
from solver.flight.miss import allowed_miss
from solver.flight.propagation import fly
from solver.ocp.arrays import Floats
from solver.transfer.candidate import Candidate
from solver.transfer.limits.limit import Flown
from solver.transfer.limits.totals import TIME_ROUNDING
from solver.transfer.plan.timeline import LEAST_PATH_STEPS, ROW_SPACING_RAD, Timeline
from solver.transfer.problem.transfer import Transfer

USABLE_MISS = 0.9  # of the allowed miss; the rest is room for another integrator to differ
LEAST_STEP_RAD = 1e-3  # between the drawn rows of a coast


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
        """The words for the first limit that the flight breaks, if it breaks any."""
        return next(filter(None, (limit.breach(self) for limit in self.transfer.limits)), None)

    def fault(self) -> str | None:
        """Say what keeps this plan from being published, if anything does."""
        if not self.miss <= USABLE_MISS * self.allowed_miss:
            return f"misses the target by {self.miss:.1e}, where {self.allowed_miss:.1e} is allowed"
        return self.breach


def flown(transfer: Transfer, candidate: Candidate | None, timeline: Timeline) -> Plan:
    """Fly the tables, and then wait if the duration is exact. Raises `FlightError`."""
    spec = transfer.spec
    time_s, planned = timeline.time_s, len(timeline.time_s)
    if spec.duration_s is not None and spec.duration_s > time_s[-1] * (1 + TIME_ROUNDING):
        wait_s = coast_times_s(transfer, timeline.last, spec.duration_s - time_s[-1])
        time_s = np.unique(np.concatenate([time_s, (time_s[-1] + wait_s[:-1]), [spec.duration_s]]))
    position_km, velocity_km_s = start_on(spec, spec.initial, transfer.units.to_cartesian(timeline.first))
    flight = fly(spec.body, spec.forces, spec.engine, position_km, velocity_km_s, spec.mass_kg, timeline.tables, time_s)
    span = timeline.span
    if len(time_s) > planned:
        waiting = transfer.units.from_cartesian(flight.position_km[planned - 1 :], flight.velocity_km_s[planned - 1 :])
        span += np.ptp(np.unwrap(waiting[:, 5]))
    miss = transfer.target.miss(flight.position_km[-1], flight.velocity_km_s[-1], time_s[-1])
    return Plan(spec, timeline.tables, time_s, flight, float(span) / math.tau, transfer, candidate, timeline, miss)


def coast_times_s(transfer: Transfer, elements: Floats, duration_s: float) -> Floats:
    """Return times from 0 to `duration_s`, even in eccentric anomaly and close enough to draw a coast."""
    eccentricity = math.hypot(elements[1], elements[2])
    radian_s = (elements[0] / (1 - eccentricity**2)) ** 1.5 * transfer.units.time_s
    anomaly = elements[5] - math.atan2(elements[2], elements[1])
    first = math.atan2(math.sqrt(1 - eccentricity**2) * math.sin(anomaly), eccentricity + math.cos(anomaly))
    short_coast_step = max(duration_s / radian_s / LEAST_PATH_STEPS, LEAST_STEP_RAD)
    step = min(ROW_SPACING_RAD * math.sqrt(1 - eccentricity), short_coast_step)
    anomalies = first + np.arange(0, duration_s / radian_s + 2 + step, step)
    time_s = (anomalies - eccentricity * np.sin(anomalies)) * radian_s
    time_s -= time_s[0]
    return np.append(time_s[time_s < duration_s * (1 - TIME_ROUNDING)], duration_s)
