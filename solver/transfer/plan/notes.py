"""What an analyst should know of a plan: what holds it back, and what is unusual in it."""

import math

import numpy as np

from solver.astro.elements import angle_between_rad
from solver.transfer.candidate import Candidate
from solver.transfer.limits.limit import BINDING
from solver.transfer.plan.flown import Plan
from solver.transfer.problem.objective import Totals

WELL_ABOVE = 1.02  # times the impulsive delta-v
LEAST_NOTED_SAVING = 1e-7  # of the cost
LONG_BURN_RAD = 0.5  # a burn that sweeps this much loses about 1% of its delta-v


def plan_notes(plan: Plan) -> list[str]:
    if plan.candidate is None or not plan.tables:
        return ["The spacecraft needs no burn to be on its target."]
    notes = []
    if plan.candidate.throttle < 1:
        notes.append(
            f"No plan was found at full thrust, so this one fires at a throttle of {plan.candidate.throttle:.3g}. "
            "It is not the best that the engine could do."
        )
    fields = [field for limit in plan.transfer.limits for field in limit.binding_fields(plan)]
    notes += [f"The transfer is held by {x}; loosening it would save {plan.transfer.objective.figure}." for x in fields]
    notes += _forgone_notes(plan.candidate) + _stability_notes(plan.candidate)
    if (waited_s := plan.time_s[-1] - plan.timeline.time_s[-1]) > BINDING * plan.time_s[-1]:
        notes.append(f"The spacecraft arrives early, and waits on its target for the last {waited_s:.0f} s.")
    return notes


def _forgone_notes(candidate: Candidate) -> list[str]:
    transfer, share = candidate.transfer, candidate.forgone / candidate.cost
    if share < LEAST_NOTED_SAVING:
        return []
    objective = transfer.objective
    scale, unit = objective.cost(Totals(transfer.spec.mass_kg, transfer.units.time_s, 1)), objective.unit
    return [
        f"More burns would have saved about {candidate.forgone * scale:.2g} {unit}, or {100 * share:.1g}%. Of the "
        "plans within 0.01% of the best, this one has the fewest."
    ]


def _stability_notes(candidate: Candidate) -> list[str]:
    if candidate.unstable_cost is None:
        return []
    return [
        "The optimum cannot be flown from a table: it turns the periapsis in a way that makes the least error of "
        f"timing grow by thousands of times. This plan steers more steadily, for "
        f"{max(0.0, candidate.cost / candidate.unstable_cost - 1):.1%} more {candidate.transfer.objective.figure}."
    ]


def gap_notes(plan: Plan, delta_v_m_s: float, impulsive_m_s: float | None) -> list[str]:
    """Say why the plan costs well over what impulses would, if it does."""
    if not impulsive_m_s or delta_v_m_s < WELL_ABOVE * impulsive_m_s:
        return []
    start = (
        f"The plan takes {delta_v_m_s / impulsive_m_s - 1:.0%} more delta-v than impulses, at {impulsive_m_s:.6g} m/s"
    )
    swept_rad = _longest_burn_rad(plan)
    if swept_rad < LONG_BURN_RAD:
        return [
            f"{start}. Its burns are short, so either the limits leave them no time, or the search missed a better "
            "plan: try solver.effort thorough."
        ]
    sweep = f"{math.degrees(swept_rad):.0f}°" if swept_rad < math.tau else f"{swept_rad / math.tau:.3g} revolutions"
    return [
        f"{start}, because its burns are long: the longest sweeps {sweep}, mostly away from the best place. More time "
        "or thrust would narrow the gap."
    ]


def _longest_burn_rad(plan: Plan) -> float:
    positions = plan.flight.position_km
    angles = np.append(0.0, np.cumsum(angle_between_rad(positions[:-1], positions[1:])))
    return max(float(np.ptp(np.interp(table.time_s[[0, -1]], plan.time_s, angles))) for table in plan.tables)
