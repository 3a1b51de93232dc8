"""Which operating rules hold a plan back, and what they cost against the best plan found without them."""

from dataclasses import replace

from solver.result.schema import RuleCost
from solver.transfer.limits import RULES
from solver.transfer.plan.flown import Plan
from solver.transfer.problem.objective import Totals

NOTHING = 1e-6  # of the cost, which is below what two solves agree to


def rule_cost(plan: Plan, unruled: Plan | None) -> RuleCost | None:
    """Return None without rules. A rule binds if the plan is at its limit, or the plan without rules breaks it."""
    if not plan.spec.rules:
        return None
    if not plan.tables or (unruled is not None and unruled.flight is plan.flight):
        return RuleCost(binding=[], extra_propellant_kg=0.0, extra_duration_s=0.0)
    judged = unruled and replace(unruled, spec=plan.spec)
    return RuleCost(
        binding=[x.field for x in RULES if x.room(plan) < x.touching or (judged and x.breach(judged))],
        extra_propellant_kg=unruled.flight.mass_kg[-1] - plan.flight.mass_kg[-1] if unruled else None,
        extra_duration_s=plan.time_s[-1] - unruled.time_s[-1] if unruled else None,
    )


def rule_notes(plan: Plan, cost: RuleCost | None) -> list[str]:
    if cost is None or not plan.tables:
        return []
    if not cost.binding:
        return ["No operating rule binds: the best plan without them keeps them all."]
    start, objective = f"The plan is held by {', '.join(cost.binding)}", plan.transfer.objective
    extra = objective.cost(Totals(cost.extra_propellant_kg, cost.extra_duration_s, None))
    if extra is None:
        return [f"{start}. No plan was found without the rules, so their cost is not known."]
    whole = objective.cost(Totals(plan.spec.mass_kg - plan.flight.mass_kg[-1], plan.time_s[-1], None))
    if extra < NOTHING * whole:
        return [f"{start}, at no cost: the best plan found without the rules does no better."]
    shown, percent = float(f"{extra:.3g}"), f"{100 * extra / (whole - extra):.2g}"
    return [
        f"{start}. The rules cost about {shown:.10g} {objective.unit}, or {float(percent):g}% more "
        f"{objective.figure} than the best plan found without them."
    ]
