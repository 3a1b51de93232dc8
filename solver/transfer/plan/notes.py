"""What an analyst should know of a plan: what holds it back, and what is unusual in it."""

from solver.transfer.plan.flown import Plan
from solver.transfer.problem.limits import LIMITS
from solver.transfer.problem.limits.limit import BINDING


def plan_notes(plan: Plan) -> list[str]:
    if plan.candidate is None:
        return ["The spacecraft needs no burn to be on its target."]
    notes = []
    if plan.candidate.throttle < 1:
        notes.append(
            f"No plan was found at full thrust, so this one fires at a throttle of {plan.candidate.throttle:.3g}. "
            "It is not the best that the engine could do."
        )
    gain = "save propellant" if plan.spec.objective == "min_fuel" else "save time"
    fields = [field for limit in LIMITS for field in limit.binding_fields(plan)]
    notes += [f"The transfer is held by {field}; loosening it would {gain}." for field in fields]
    if (waited_s := plan.time_s[-1] - plan.timeline.time_s[-1]) > BINDING * plan.time_s[-1]:
        notes.append(f"The spacecraft arrives early, and waits on its target for the last {waited_s:.0f} s.")
    return notes
