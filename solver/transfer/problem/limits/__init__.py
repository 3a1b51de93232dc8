"""The limits and rules of a request: how each binds the solver, and how a flight is judged by it."""

import numpy as np

from solver.astro.units import Units
from solver.ocp.arrays import Floats
from solver.ocp.problem import Constraint, Path, Problem
from solver.request.specification import Specification
from solver.transfer.problem.candidate import Form
from solver.transfer.problem.gate import Gate
from solver.transfer.problem.limits.altitude import Altitude
from solver.transfer.problem.limits.dry_mass import DryMass
from solver.transfer.problem.limits.duration import Duration
from solver.transfer.problem.limits.eclipses import Eclipses
from solver.transfer.problem.limits.limit import Limit, Totals
from solver.transfer.problem.limits.pointing import Held, Pointing, TurnRate
from solver.transfer.problem.limits.revolutions import Revolutions
from solver.transfer.problem.limits.rule import Rule
from solver.transfer.problem.limits.timing import BurnCount, LeastCoast, LongestBurn, ShortestBurn, Timing, Windows
from solver.transfer.problem.state import Scales
from solver.transfer.problem.transfer import Transfer

RULES: tuple[Rule, ...] = (BurnCount(), LongestBurn(), ShortestBurn(), LeastCoast(), Windows(), Held(), TurnRate())
LIMITS: tuple[Limit, ...] = (Revolutions(), Duration(), Altitude(), DryMass(), Eclipses(), Timing(), Pointing(), *RULES)


def gates_of(spec: Specification, units: Units, duration: float, clearance_rad: float) -> tuple[Gate, ...]:
    return tuple(gate for limit in LIMITS if (gate := limit.gate(spec, units, duration, clearance_rad)) is not None)


def limit_rows(transfer: Transfer, scales: Scales, totals: Totals) -> list[Constraint]:
    return [row for limit in LIMITS for row in limit.rows(transfer, scales, totals)]


def with_rules(problem: Problem, transfer: Transfer, scales: Scales, form: Form) -> Problem:
    for limit in LIMITS:
        problem = limit.imposed(problem, transfer, scales, form)
    return problem


def blackouts(transfer: Transfer, scales: Scales, path: Path) -> Floats:
    """The sorted, disjoint (start, end) rows in which some rule keeps the engine off."""
    rows = np.vstack([limit.blackouts(transfer, scales, path) for limit in LIMITS])
    starts, ends = np.sort(rows, axis=0).T
    apart = starts[1:] > ends[:-1]
    return np.column_stack([starts[np.append(True, apart)], ends[np.append(apart, True)]]) if len(rows) else rows
