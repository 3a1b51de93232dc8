"""The plan with no burn, for a spacecraft that is on its target or will coast to it."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from solver.astro.elements import classical_to_cartesian
from solver.astro.equinoctial import coast_time
from solver.result.flight import FlightError
from solver.result.miss import misses
from solver.transfer.plan.flown import Plan, coast_times_s, flown
from solver.transfer.plan.timeline import Timeline
from solver.transfer.problem.transfer import Transfer, nearest_ends

ON_TARGET = 0.1  # of the allowed miss; a larger difference was meant, and gets its burn
J2_RIPPLE = 20  # times the strength of J2: more than it can change an orbit's size, shape or inclination


def coasting_plan(transfer: Transfer) -> Plan | None:
    """None if thrust is needed."""
    spec, mu = transfer.spec, transfer.spec.body.mu_km3_s2
    first, last = nearest_ends(transfer.initial, transfer.target)
    # Angles may yet come round by themselves, so only the rest can rule a coast out before it is flown.
    steady = replace(spec.target, raan_rad=None, arg_periapsis_rad=None, true_anomaly_rad=None, position_km=None)
    apart = max(misses(steady, *classical_to_cartesian(first, mu), mu).values(), default=0.0)
    if apart > 1e-5 + J2_RIPPLE * abs(transfer.oblateness) * (spec.duration_s is not None):
        return None
    elements, arrival = transfer.equinoctial(first), transfer.equinoctial(last)[5]
    start = end = float(elements[5])
    if spec.target.true_anomaly_rad is not None:
        if spec.initial.true_anomaly_rad is None:
            start = end = _before(elements, arrival, (spec.duration_s or 0.0) / transfer.time_s)
        elif spec.duration_s is None:
            end = start + max(0.0, (arrival - start + 1e-9) % math.tau - 1e-9)
    wait_s = float(coast_time(elements.tolist(), start, end)) * transfer.time_s
    time_s = coast_times_s(transfer, elements, start, wait_s) if wait_s > 1e-6 else np.zeros(1)
    longitudes = np.linspace(start, end, len(time_s))
    try:
        timeline = Timeline([], time_s, longitudes, longitudes)
        plan = flown(transfer, None, timeline, elements[:5], elements[:5])
    except FlightError:
        return None
    return plan if plan.miss <= ON_TARGET * plan.allowed_miss and not plan.fault() else None


def _before(elements: np.ndarray, arrival: float, time: float) -> float:
    """The longitude from which a coast of this length ends at `arrival`."""
    turns = time / (elements[0] / (1 - elements[1] ** 2 - elements[2] ** 2)) ** 1.5
    return float(brentq(lambda x: coast_time(elements.tolist(), x, arrival) - time, arrival - turns - 7, arrival + 1))
