"""The switching function of a plan, and what it says of the plan's optimality."""

import numpy as np

from solver.astro.bounds import impulsive_delta_v_km_s
from solver.ocp.arrays import Floats, evaluate
from solver.ocp.revision import disagreement
from solver.ocp.solution import Solution
from solver.ocp.symbolic import symbolic
from solver.result.schema import Optimality
from solver.transfer.plan.flown import Plan
from solver.transfer.problem.state import CLOCK, SPENT

AGREEMENT = 0.01  # thrust that would be this much more or less efficient than its price is no disagreement
SPACING_RAD = 0.1
BLACKOUT_BLUR_RAD = np.array([-0.03, 0.03])  # burns keep some clearance from the edges of a shadow


def switching_function(plan: Plan) -> Floats:
    """At each time of the flight. With no burn it is 1, and through a final wait it keeps its last value."""
    if plan.candidate is None:
        return np.ones(len(plan.time_s))
    solution, places = plan.candidate.solution, plan.timeline.places
    values = solution.switching(places)[:, 0] / _price(plan, solution, places)
    return np.pad(values, (0, len(plan.time_s) - len(values)), mode="edge")


def optimality(plan: Plan) -> Optimality:
    spec = plan.transfer.spec
    impulsive_km_s = impulsive_delta_v_km_s(spec.initial, spec.target, spec.body.mu_km3_s2)
    violation, statement = 0.0, "No burn is needed."
    if plan.candidate is not None:
        solution = plan.candidate.solution
        find = solution.problem.blackouts
        cells, rates = disagreement(solution, SPACING_RAD, find and find(solution) + BLACKOUT_BLUR_RAD)
        violation = max(0.0, float((rates[:, 0] / _price(plan, solution, cells.middles)).max()))
        if plan.candidate.throttle < 1:  # the switching function asks for more wherever it is negative
            violation = max(violation, -float(switching_function(plan).min()))
        statement = (
            "The switching function agrees with every burn and coast, so this is a local optimum."
            if violation <= AGREEMENT
            else "The plan flies, but in places the switching function disagrees with it, so it may be short of a "
            "local optimum."
        ) + " Another number or order of burns may do better."
    return Optimality(
        switching_agrees=violation <= AGREEMENT,
        switching_violation=violation,
        impulsive_delta_v_m_s=None if impulsive_km_s is None else 1e3 * impulsive_km_s,
        statement=statement,
    )


def _price(plan: Plan, solution: Solution, places: Floats) -> Floats:
    """The cost of a radian at full thrust if it did nothing useful: its propellant, or for least time its time."""
    states, controls, _ = solution.sample(places)
    controls[:, 0] = 1.0
    arguments = states, controls, places, solution.problem.constants
    rates = evaluate(symbolic(solution.problem.model).rates, len(places), *arguments)[0]
    return np.abs(rates[:, SPENT if plan.transfer.goal == "fuel" else CLOCK])
