"""The switching function of a plan, and what it says of the plan's optimality."""

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.revision import disagreement
from solver.result.schema import Optimality
from solver.transfer.candidate import Candidate
from solver.transfer.plan.flown import Plan

AGREEMENT = 0.01  # thrust that would be this much more or less efficient than its price is no disagreement
SPACING_RAD = 0.1  # at which the switching function is read
BLACKOUT_BLUR_RAD = np.array([-0.03, 0.03])  # burns keep some clearance from the edges of a shadow
AGREES = "The switching function agrees with every burn and coast, so this is a local optimum."
FLAT = (
    "The optimum is flat: the switching function stays within {size:.1e} of zero, so its sign says nothing, and "
    "burning at other places would cost the same to within that share."
)
NEARLY_AGREES = (
    "The switching function has the wrong sign by {violation:.1e} at most, so moving or adding burns near these "
    "would save less than that share of the cost."
)
DISAGREES = (
    "The plan flies, but in places the switching function disagrees with it, so it may be short of a local optimum."
)
SPARED = "The switching function asks for a burn or a gap that was left out, as it would save under 0.01% of the cost."
RULED = (
    "These burns are a local optimum under the operating rules. The switching function knows nothing of those, so it "
    "asks for thrust or coasts where they forbid it."
)
UNSEEN = 0.01  # of the function's range: a wrong sign that is smaller does not show on its plot


def relative_switching(candidate: Candidate, places: Floats) -> Floats:
    """Return the switching function as a share of what thrust costs there."""
    return candidate.solution.switching(places)[:, 0] / _price(candidate, places)


def switching_function(plan: Plan) -> Floats:
    """Return its value at each time of the flight. With no burn it is 1, and through a final wait it is held."""
    if plan.candidate is None:
        return np.ones(len(plan.time_s))
    values = relative_switching(plan.candidate, plan.timeline.places)
    return np.pad(values, (0, len(plan.time_s) - len(values)), mode="edge")


def optimality(plan: Plan, switching: Floats, impulsive_m_s: float | None) -> Optimality:
    violation, statement = 0.0, "No burn is needed."
    if plan.candidate is not None and plan.tables:
        violation, size = _violation(plan.candidate, switching), float(np.abs(switching).max())
        verdict = _verdict(violation, size, plan.candidate).format(violation=violation, size=size)
        statement = f"{verdict} Another number or order of burns may do better."
    return Optimality(
        switching_agrees=violation <= AGREEMENT,
        switching_violation=violation,
        impulsive_delta_v_m_s=impulsive_m_s,
        statement=statement,
    )


def _verdict(violation: float, size: float, candidate: Candidate) -> str:
    if violation > AGREEMENT and candidate.transfer.rules:
        return RULED
    if violation > AGREEMENT:
        return SPARED if candidate.forgone else DISAGREES
    if violation <= UNSEEN * size:
        return AGREES
    return FLAT if size <= AGREEMENT else NEARLY_AGREES


def _violation(candidate: Candidate, switching: Floats) -> float:
    solution = candidate.solution
    find = solution.problem.blackouts
    cells, rates = disagreement(solution, SPACING_RAD, find and find(solution) + BLACKOUT_BLUR_RAD)
    violation = max(0.0, float((rates[:, 0] / _price(candidate, cells.middles)).max()))
    # At part throttle the switching function asks for more wherever it is negative.
    return max(violation, -float(switching.min())) if candidate.throttle < 1 else violation


def _price(candidate: Candidate, places: Floats) -> Floats:
    """Return the rate at which the cost grows at full thrust."""
    sample = candidate.solution.sample(places)
    sample.controls[:, 0] = 1.0
    cost_state = getattr(candidate.layout, candidate.transfer.objective.figure)
    return np.abs(candidate.solution.rates(places, sample)[:, cost_state])
