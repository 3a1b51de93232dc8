"""The plan with no burn, for a spacecraft that is on its target or will coast to it."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from solver.astro.elements import classical_to_cartesian
from solver.astro.equinoctial import coast_time
from solver.flight.miss import LEAST_ALLOWED_MISS, misses
from solver.flight.propagation import FlightError
from solver.transfer.ends.phasing import mean_longitude
from solver.transfer.plan.flown import Plan, coast_times_s, flown
from solver.transfer.plan.timeline import Timeline
from solver.transfer.problem.free_angles import nearest_ends
from solver.transfer.problem.transfer import Transfer

ON_TARGET = 0.1  # of the allowed miss; a larger difference was meant, and gets its burn
SHORT_PERIOD_SIZE = 20  # times the forces' share of gravity: more than they change the size, shape or inclination
SAME_PLACE_RAD, NO_WAIT_S = 1e-9, 1e-6  # smaller differences are rounding


def coasting_plan(transfer: Transfer) -> Plan | None:
    """Return the plan, or None if thrust is needed."""
    if transfer.is_open:
        return None
    first, last = nearest_ends(transfer.departure.orbit, transfer.target.orbit)
    if _is_apart(transfer, first):
        return None
    elements = transfer.units.from_classical(first)
    start, end = _longitudes(transfer, elements, transfer.units.from_classical(last)[5])
    wait_s = float(coast_time(elements.tolist(), start, end)) * transfer.units.time_s
    departure, arrival = np.append(elements[:5], start), np.append(elements[:5], end)
    time_s = coast_times_s(transfer, departure, wait_s) if wait_s > NO_WAIT_S else np.zeros(1)
    longitudes = np.linspace(start, end, len(time_s))
    try:
        plan = flown(transfer, None, Timeline([], time_s, longitudes, departure, arrival, end - start))
    except FlightError:
        return None
    return plan if plan.miss <= ON_TARGET * plan.allowed_miss and not plan.fault() else None


def _is_apart(transfer: Transfer, classical: np.ndarray) -> bool:
    """Say whether size, shape or inclination differ too much for a coast. Other angles may drift into place."""
    spec, mu = transfer.spec, transfer.spec.body.mu_km3_s2
    steady = replace(transfer.target.orbit, raan_rad=None, arg_periapsis_rad=None, true_anomaly_rad=None)
    steady = replace(steady, position_km=None)
    apart = max(misses(steady, *classical_to_cartesian(classical, mu), mu).values(), default=0.0)
    return apart > LEAST_ALLOWED_MISS + SHORT_PERIOD_SIZE * transfer.forces.relative_size(1.0) * (
        spec.duration_s is not None
    )


def _longitudes(transfer: Transfer, elements: np.ndarray, arrival: float) -> tuple[float, float]:
    """Return the longitudes between which to coast, before any wait for an exact duration."""
    spec, start = transfer.spec, float(elements[5])
    if transfer.target.phasing is not None:
        start -= 0.0 if transfer.must_catch_up else transfer.target.phasing.lead(mean_longitude(elements), 0.0)
    elif spec.target.true_anomaly_rad is not None and spec.initial.true_anomaly_rad is None:
        start = _before(elements, arrival, (spec.duration_s or 0.0) / transfer.units.time_s)
    elif spec.target.true_anomaly_rad is not None and spec.duration_s is None:
        return start, start + max(0.0, (arrival - start + SAME_PLACE_RAD) % math.tau - SAME_PLACE_RAD)
    return start, start


def _before(elements: np.ndarray, arrival: float, time: float) -> float:
    """Return the longitude from which a coast of this length ends at `arrival`."""
    mean_rad = time / (elements[0] / (1 - elements[1] ** 2 - elements[2] ** 2)) ** 1.5
    bracket = arrival - mean_rad - math.tau, arrival + math.pi
    return float(brentq(lambda x: coast_time(elements.tolist(), x, arrival) - time, *bracket))
