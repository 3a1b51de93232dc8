"""Fly a candidate, and mend it only as far as its flight needs."""

import math
from dataclasses import replace

from solver.flight.miss import allowed_miss
from solver.flight.propagation import FlightError
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan, flown
from solver.transfer.plan.timeline import timeline
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.limits.altitude import Altitude, passed_km
from solver.transfer.problem.limits.eclipses import Eclipses
from solver.transfer.problem.transfer import NO_OFFSET, Transfer
from solver.transfer.stages.burns import LEAST_FREEDOM, refined
from solver.transfer.stages.steadying import steadied

MAX_FLIGHTS = 8
SETTLING = 0.2  # the factor on the reach of a switch after each flight
# Of the allowed miss. A plan that used all of it would also misstate the propellant that the target needs.
WANTED_MISS = 0.3
# A small transfer may miss only by this share of its delta-v, down to a least miss.
MISS_OVER_DELTA_V, LEAST_MISS = 0.01, 1e-6
# A miss below this share of the delta-v is steady from one solve to the next, so aiming off by it cancels it.
MOST_AIM_OFF = 0.02
MOST_STEERING_ERROR_RAD, LEAST_ERROR = 1e-3, 1e-13
# Beyond so many, an error of steering does most harm by the drift of phase that it starts, which moves all later burns.
DRIFTING_REVOLUTIONS = 20.0
ERROR_STEP, STEERING_STEP, CLEARANCE_STEP = 10, 4, 2  # by which each is tightened after a flight with a fault
MOST_ERROR_STEP = 100  # after a miss that is so many times too large


def verified(candidate: Candidate, monitor: Monitor, tolerance: float | None) -> Plan | None:
    """The best of the flights tried, which may still have a fault. None if none could be flown."""
    with monitor.stage("burns") as settings:
        candidate = steadied(candidate, settings)
    mending, best = _Mending(candidate), None
    for flights in range(MAX_FLIGHTS):
        with monitor.stage("refinement") as settings:
            wanted_error = math.inf if mending.is_aiming else mending.error
            finer = refined(candidate, settings, wanted_error, tolerance, max(SETTLING**flights, LEAST_FREEDOM))
        if finer is None or not finer.arrives:
            break
        with monitor.stage("flight"):
            plan = _flight(finer, mending.steering_rad)
        best = _better(plan, best)
        if plan is not None and mending.is_done(plan):
            break
        candidate = mending.mended(finer, plan)
    return best


class _Mending:
    """What the next solve and the next tables are asked for."""

    def __init__(self, candidate: Candidate) -> None:
        revolutions, delta_v = max(1.0, candidate.span / math.tau), candidate.scales.delta_v
        self.wanted = WANTED_MISS * min(allowed_miss(revolutions), max(LEAST_MISS, MISS_OVER_DELTA_V * delta_v))
        self.error = self.wanted / revolutions  # the miss is about the largest error of an interval times these
        drift = max(1.0, revolutions / DRIFTING_REVOLUTIONS)
        self.steering_rad = min(MOST_STEERING_ERROR_RAD, self.wanted / delta_v / 2 / drift)
        self.aimed_miss = math.inf  # the miss that the next solve aims off by
        self.unaimed = candidate  # the last that did not

    @property
    def is_aiming(self) -> bool:
        return math.isfinite(self.aimed_miss)

    def is_done(self, plan: Plan) -> bool:
        return not plan.fault() and (plan.miss <= self.wanted or plan.miss > self.aimed_miss / 2)

    def mended(self, candidate: Candidate, plan: Plan | None) -> Candidate:
        """Close the altitude limits in, aim off by the miss, or ask for a finer mesh."""
        steady_miss = min(self.aimed_miss / 2, MOST_AIM_OFF * candidate.scales.delta_v * _leverage(candidate))
        self.unaimed = self.unaimed if self.is_aiming else candidate
        transfer, self.aimed_miss = replace(candidate.transfer, aim_off=NO_OFFSET), math.inf
        if plan is not None and Altitude().breach(plan):
            transfer = _narrowed(transfer, plan) if candidate.form.is_guarded else transfer
            return replace(candidate, transfer=transfer, form=candidate.form._replace(is_guarded=True))
        if plan is not None and Eclipses().breach(plan):
            transfer = replace(transfer, clearance_rad=CLEARANCE_STEP * transfer.clearance_rad)
        elif plan is not None and self.wanted < plan.miss < steady_miss:
            self.aimed_miss = plan.miss
            return replace(candidate, transfer=replace(transfer, aim_off=_overshoot(plan)))
        step = ERROR_STEP if plan is None else min(max(plan.miss / self.wanted, ERROR_STEP), MOST_ERROR_STEP)
        self.error = max(min(self.error, candidate.solution.errors.max()) / step, LEAST_ERROR)
        self.steering_rad /= STEERING_STEP
        # To undo the aim would move the plan, and leave what a solve freezes at its guess out of date again.
        return replace(self.unaimed, transfer=transfer)


def _better(plan: Plan | None, best: Plan | None) -> Plan | None:
    if plan is None or best is None:
        return plan or best
    return plan if best.fault() or not (plan.fault() or plan.miss > best.miss) else best


def _leverage(candidate: Candidate) -> float:
    """An error of size grows into one of phase, so a miss of phase needs little delta-v to mend."""
    target = candidate.transfer.target
    return 1.0 if target.true_anomaly_rad is None and not target.is_phased else max(1.0, candidate.span)


def _flight(candidate: Candidate, steering_rad: float) -> Plan | None:
    try:
        return flown(candidate.transfer, candidate, timeline(candidate, steering_rad))
    except FlightError:
        return None


def _overshoot(plan: Plan) -> tuple[float, ...]:
    """The flown elements less the planned ones, at arrival."""
    row = len(plan.timeline.time_s) - 1
    reached = plan.transfer.units.from_cartesian(plan.flight.position_km[row], plan.flight.velocity_km_s[row])
    off = reached - plan.timeline.last
    return *off[:5].tolist(), math.remainder(off[5], math.tau)


def _narrowed(transfer: Transfer, plan: Plan) -> Transfer:
    """The altitude limits, closed in by as much as the flight passed them between nodes."""
    below, above = (max(0.0, km) / transfer.units.length_km for km in passed_km(plan))
    return replace(transfer, floor=transfer.floor + below, ceiling=transfer.ceiling - above)
