"""Which operating rules hold a plan back, and what they cost against the best plan found without them."""

from dataclasses import replace

from solver.result.schema import RuleCost
from solver.transfer.plan.flown import Plan
from solver.transfer.problem.limits import RULES

NOTHING = 1e-6  # of the cost, which is below what two solves agree to


def rule_cost(plan: Plan, free: Plan | None) -> RuleCost | None:
    """None without rules. A rule binds if the plan is at its limit, or the plan without rules breaks it."""
    if not plan.spec.rules:
        return None
    if not plan.tables or (free is not None and free.flight is plan.flight):
        return RuleCost(binding=[], extra_propellant_kg=0.0, extra_duration_s=0.0)
    unruled = free and replace(free, spec=plan.spec)
    binding = [x.field for x in RULES if x.room(plan) < x.touching or (unruled and x.breach(unruled))]
    return RuleCost(
        binding=binding,
        extra_propellant_kg=free.flight.mass_kg[-1] - plan.flight.mass_kg[-1] if free else None,
        extra_duration_s=plan.time_s[-1] - free.time_s[-1] if free else None,
    )


def rule_notes(plan: Plan, cost: RuleCost | None) -> list[str]:
    if cost is None or not plan.tables:
        return []
    if not cost.binding:
        return ["No operating rule binds: the best plan without them keeps them all."]
    start, is_thrifty = f"The plan is held by {', '.join(cost.binding)}", plan.spec.objective == "min_fuel"
    extra = cost.extra_propellant_kg if is_thrifty else cost.extra_duration_s
    if extra is None:
        return [f"{start}. No plan was found without the rules, so their cost is not known."]
    whole, unit = (plan.spec.mass_kg - plan.flight.mass_kg[-1], "kg") if is_thrifty else (plan.time_s[-1], "s")
    if extra < NOTHING * whole:
        return [f"{start}, at no cost: the best plan found without the rules does no better."]
    shown, percent = float(f"{extra:.3g}"), f"{100 * extra / (whole - extra):.2g}"
    return [
        f"{start}. The rules cost about {shown:.10g} {unit}, or {float(percent):g}% more "
        f"{'propellant' if is_thrifty else 'time'} than the best plan found without them."
    ]
