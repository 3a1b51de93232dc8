"""Refine a draft only as far as its flight needs."""

import math
from dataclasses import replace

from solver.astro.flight import FlightError
from solver.astro.miss import allowed_miss
from solver.ocp.refinement import interval_errors
from solver.ocp.solution import Solution
from solver.transfer.burns import is_guarded, refined
from solver.transfer.draft import Draft
from solver.transfer.journal import Journal
from solver.transfer.plan import Plan, flown
from solver.transfer.scaled import Transfer
from solver.transfer.tables import timeline

MAX_FLIGHTS = 6
# A plan is refined towards this share of the allowed miss, since missing by more also misstates the propellant.
WANTED_MISS = 0.25
LEAST_TOLERANCE = 1e-12


def verified(draft: Draft, journal: Journal, tolerance: float | None) -> Plan | None:
    """The best of the flights tried, which may still have a fault. None if none could be flown."""
    revolutions = max(1.0, draft.span / math.tau)
    wanted = WANTED_MISS * min(allowed_miss(revolutions), max(1e-6, draft.scales.delta_v / 100))
    # The miss is about the largest error of an interval times the revolutions, and a rendezvous adds its phase.
    goal = wanted / (revolutions if draft.transfer.target.true_anomaly_rad is not None else 1)
    tolerance, steering_rad = tolerance or 5 * goal / revolutions, min(1e-3, goal / draft.scales.delta_v)
    guarded: Transfer | None = None
    best: Plan | None = None
    for _ in range(MAX_FLIGHTS):
        with journal.stage("refinement") as settings:
            finer = refined(draft, settings, tolerance, guarded)
        if finer is None or not finer.arrives:
            break
        draft, guarded = finer, None
        solution = draft.path
        assert isinstance(solution, Solution)
        with journal.stage("flight"):
            plan = _flight(draft, solution, steering_rad)
        excess = 100.0
        if plan is not None:
            best = plan if best is None or best.fault() or not plan.fault() else best
            excess = plan.miss / wanted
            if excess <= 2 and not plan.fault():
                break
            if plan.breaks_altitude:
                guarded = _guarded(plan, solution)
        step = min(max(3 * excess, 1.0 if guarded else 4.0), 100.0)
        tolerance = max(min(tolerance, 5 * interval_errors(solution).max()) / step, LEAST_TOLERANCE)
        steering_rad /= min(step, 10.0)
    return best


def _flight(draft: Draft, solution: Solution, steering_rad: float) -> Plan | None:
    try:
        return flown(draft.transfer, draft, timeline(draft, solution, steering_rad), *solution.states[[0, -1], :5])
    except FlightError:
        return None


def _guarded(plan: Plan, solution: Solution) -> Transfer:
    """The limits to impose; if they already were, narrowed by as much as the flight passed them between nodes."""
    transfer = plan.transfer
    if not is_guarded(solution):
        return transfer
    below, above = (max(0.0, km) / transfer.length_km for km in (plan.below_floor_km, plan.above_ceiling_km))
    return replace(transfer, floor=transfer.floor + below, ceiling=transfer.ceiling - above)
