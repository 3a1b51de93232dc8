"""Flies a candidate's published tables, and corrects it only as far as that flight needs."""

import math
from dataclasses import replace

from solver.flight.miss import allowed_miss
from solver.flight.propagation import FlightError
from solver.transfer.candidate import Candidate
from solver.transfer.ends.end import NO_OFFSET
from solver.transfer.limits.altitude import Altitude, passed_km
from solver.transfer.limits.eclipses import Eclipses
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan, flown
from solver.transfer.plan.timeline import timeline
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.refinement import refined
from solver.transfer.stages.stabilisation import stabilised

MAX_FLIGHTS = 8
SETTLING = 0.2  # the factor on the reach of a switch after each flight
WANTED_MISS = 0.3  # of the allowed miss; a plan that used all of it would misstate the propellant that is needed
MISS_OVER_DELTA_V, LEAST_MISS = 0.01, 1e-6  # a small transfer may miss by only this share of its delta-v, down to that
MOST_BIAS = 0.02  # of the delta-v; a smaller miss repeats from one solve to the next, and so can be cancelled
MOST_STEERING_ERROR_RAD, LEAST_MESH_ERROR = 1e-3, 1e-13
# Beyond so many, an error of steering does most harm by the drift of phase that it starts, which moves all later burns.
DRIFTING_REVOLUTIONS = 20.0
ERROR_STEP, STEERING_STEP = 10, 4  # by which each is tightened after a flight with a fault
MOST_ERROR_STEP = 100  # after a miss that is so many times too large


def verified(candidate: Candidate, monitor: Monitor, tolerance: float | None) -> Plan | None:
    """Return the best of the flights tried, which may still have a fault, or None if none could be flown."""
    with monitor.stage("burns") as settings:
        candidate = stabilised(candidate, settings)
    correction, best = _Correction(candidate), None
    for flights in range(MAX_FLIGHTS):
        with monitor.stage("refinement") as settings:
            wanted_error = math.inf if correction.is_biased else correction.mesh_error
            finer = refined(candidate, settings, wanted_error, tolerance, SETTLING**flights)
        if finer is None or not finer.arrives:
            break
        with monitor.stage("flight"):
            plan = _flight(finer, correction.steering_error_rad)
        best = _better(plan, best)
        if plan is not None and correction.is_done(plan):
            break
        candidate = correction.corrected(finer, plan)
    return best


class _Correction:
    """Keeps what the next solve and the next tables are asked for, from one flight to the next."""

    def __init__(self, candidate: Candidate) -> None:
        revolutions, delta_v = max(1.0, candidate.span / math.tau), candidate.scales.delta_v
        self.wanted_miss = WANTED_MISS * min(allowed_miss(revolutions), max(LEAST_MISS, MISS_OVER_DELTA_V * delta_v))
        self.mesh_error = self.wanted_miss / revolutions  # The miss is about an interval's error times the revolutions.
        drift = max(1.0, revolutions / DRIFTING_REVOLUTIONS)
        self.steering_error_rad = min(MOST_STEERING_ERROR_RAD, self.wanted_miss / delta_v / 2 / drift)
        self._cancelled_miss = math.inf  # the miss that the next solve's target is biased to cancel
        self._unbiased = candidate  # the last whose target was not

    @property
    def is_biased(self) -> bool:
        return math.isfinite(self._cancelled_miss)

    def is_done(self, plan: Plan) -> bool:
        return not plan.fault() and (plan.miss <= self.wanted_miss or plan.miss > self._cancelled_miss / 2)

    def corrected(self, candidate: Candidate, plan: Plan | None) -> Candidate:
        """Narrow the altitude limits, cancel a miss by differential correction, or ask for a finer mesh."""
        may_cancel = plan is not None and self.wanted_miss < plan.miss < self._cancelled_miss / 2
        self._unbiased = self._unbiased if self.is_biased else candidate
        transfer, self._cancelled_miss = _biased(candidate.transfer, NO_OFFSET), math.inf
        if plan is not None and Altitude().breach(plan):
            transfer = _narrowed(transfer, plan) if candidate.formulation.holds_altitude else transfer
            formulation = replace(candidate.formulation, holds_altitude=True)
            return replace(candidate, transfer=transfer, formulation=formulation)
        if plan is not None and may_cancel and _repeats(plan.miss, candidate) and not Eclipses().breach(plan):
            self._cancelled_miss = plan.miss
            return replace(candidate, transfer=_biased(transfer, _overshoot(plan)))
        step = ERROR_STEP if plan is None else min(max(plan.miss / self.wanted_miss, ERROR_STEP), MOST_ERROR_STEP)
        self.mesh_error = max(min(self.mesh_error, candidate.solution.errors.max()) / step, LEAST_MESH_ERROR)
        self.steering_error_rad /= STEERING_STEP
        # Go back to the last unbiased solution: a solve that undid the bias would outdate the frozen forces again.
        return replace(self._unbiased, transfer=transfer)


def _better(plan: Plan | None, best: Plan | None) -> Plan | None:
    if plan is None or best is None:
        return plan or best
    return plan if best.fault() or not (plan.fault() or plan.miss > best.miss) else best


def _repeats(miss: float, candidate: Candidate) -> bool:
    """Say whether a miss is small enough to cancel. One of phase grows from one of size, and so may be larger."""
    target = candidate.transfer.target
    leverage = max(1.0, candidate.span) if target.is_placed or target.phasing is not None else 1.0
    return miss < MOST_BIAS * candidate.scales.delta_v * leverage


def _flight(candidate: Candidate, steering_error_rad: float) -> Plan | None:
    try:
        return flown(candidate.transfer, candidate, timeline(candidate, steering_error_rad))
    except FlightError:
        return None


def _biased(transfer: Transfer, bias: tuple[float, ...]) -> Transfer:
    return replace(transfer, target=replace(transfer.target, bias=bias))


def _overshoot(plan: Plan) -> tuple[float, ...]:
    """Return the flown elements less the planned ones, at arrival."""
    row = len(plan.timeline.time_s) - 1
    reached = plan.transfer.units.from_cartesian(plan.flight.position_km[row], plan.flight.velocity_km_s[row])
    off = reached - plan.timeline.last
    return *off[:5].tolist(), math.remainder(off[5], math.tau)


def _narrowed(transfer: Transfer, plan: Plan) -> Transfer:
    """Move the altitude limits in by as much as the flight passed them between nodes."""
    below, above = (max(0.0, km) / transfer.units.length_km for km in passed_km(plan))
    return replace(transfer, floor=transfer.floor + below, ceiling=transfer.ceiling - above)
