"""Fly a candidate, and mend it only as far as its flight needs."""

import math
from dataclasses import replace

import numpy as np

from solver.astro.elements import cartesian_to_equinoctial
from solver.ocp.refinement import interval_errors
from solver.ocp.solution import Solution
from solver.result.flight import FlightError
from solver.result.miss import allowed_miss
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan, flown
from solver.transfer.plan.timeline import timeline
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.burns import refined

MAX_FLIGHTS = 8
# Of the allowed miss. A plan that used all of it would also misstate the propellant that the target needs.
WANTED_MISS = 0.3
# A miss below this share of the delta-v is steady from one solve to the next, so aiming off by it cancels it.
MOST_AIM_OFF = 0.02
LEAST_ERROR = 1e-13


def verified(candidate: Candidate, monitor: Monitor, tolerance: float | None) -> Plan | None:
    """The best of the flights tried, which may still have a fault. None if none could be flown."""
    revolutions = max(1.0, candidate.span / math.tau)
    wanted = WANTED_MISS * min(allowed_miss(revolutions), max(1e-6, candidate.scales.delta_v / 100))
    # The miss is about the largest error of an interval times the revolutions.
    error, steering_rad = wanted / revolutions, min(1e-3, wanted / candidate.scales.delta_v / 2)
    last_miss, is_aiming = math.inf, False
    best: Plan | None = None
    for _ in range(MAX_FLIGHTS):
        with monitor.stage("refinement") as settings:
            finer = refined(candidate, settings, math.inf if is_aiming else error, tolerance)
        if finer is None or not finer.arrives:
            break
        candidate, solution = finer, finer.solution
        with monitor.stage("flight"):
            plan = _flight(candidate, solution, steering_rad)
        if plan is not None and (best is None or best.fault() or not (plan.fault() or plan.miss > best.miss)):
            best = plan
        miss = math.inf if plan is None else plan.miss
        if plan is not None and not plan.fault() and (miss <= wanted or miss > last_miss / 2):
            break
        is_aiming = wanted < miss < min(last_miss / 2, MOST_AIM_OFF * candidate.scales.delta_v * _leverage(candidate))
        transfer = replace(candidate.transfer, aim_off=(0.0,) * 6)
        if plan is not None and plan.breaks_altitude:
            transfer, is_aiming = _narrowed(transfer, plan) if candidate.form.is_guarded else transfer, False
            candidate = replace(candidate, form=candidate.form._replace(is_guarded=True))
        elif plan is not None and is_aiming and not plan.fires_in_shadow:
            transfer = replace(transfer, aim_off=_overshoot(plan, solution))
        else:
            error = max(min(error, interval_errors(solution).max()) / 10, LEAST_ERROR)
            steering_rad, is_aiming = steering_rad / 4, False
        candidate, last_miss = replace(candidate, transfer=transfer), miss if is_aiming else math.inf
    return best


def _leverage(candidate: Candidate) -> float:
    """An error of size grows into one of phase, so a miss of phase needs little delta-v to mend."""
    return 1.0 if candidate.transfer.target.true_anomaly_rad is None else max(1.0, candidate.span)


def _flight(candidate: Candidate, solution: Solution, steering_rad: float) -> Plan | None:
    try:
        return flown(
            candidate.transfer, candidate, timeline(candidate, solution, steering_rad), *solution.states[[0, -1], :5]
        )
    except FlightError:
        return None


def _overshoot(plan: Plan, solution: Solution) -> tuple[float, ...]:
    """The flown elements less the planned ones, at arrival."""
    transfer, row = plan.transfer, len(plan.timeline.time_s) - 1
    position = plan.flight.position_km[row] @ transfer.frame / transfer.length_km
    velocity = plan.flight.velocity_km_s[row] @ transfer.frame / transfer.speed_km_s
    off = cartesian_to_equinoctial(position, velocity, 1.0) - np.append(
        solution.states[-1, :5], plan.timeline.longitudes[-1]
    )
    return *off[:5].tolist(), math.remainder(off[5], math.tau)


def _narrowed(transfer: Transfer, plan: Plan) -> Transfer:
    """The altitude limits, closed in by as much as the flight passed them between nodes."""
    below, above = (max(0.0, km) / transfer.length_km for km in (plan.below_floor_km, plan.above_ceiling_km))
    return replace(transfer, floor=transfer.floor + below, ceiling=transfer.ceiling - above)
