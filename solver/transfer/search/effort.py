"""What each value of `solver.effort` buys."""

import math
from dataclasses import dataclass, replace

from solver.transfer.guesses.context import GuessContext

MOST_MIXED_REVOLUTIONS = 12.0  # up to here the relaxed stage can find burns that the averaged one does not
MOST_RELAXED_REVOLUTIONS = 45.0  # beyond, the relaxed stage is slow and seldom converges
# The starts that normal effort finishes, up to so many revolutions. Beyond, one burn more or less hardly matters.
NORMAL_STARTS = ((MOST_MIXED_REVOLUTIONS, 3), (MOST_RELAXED_REVOLUTIONS, 2), (math.inf, 1))
MULTIMODAL_STARTS = 5  # one from each quarter of the orbit, and one over another span
NORMAL_WORK = 2.0  # times the most that one start may take
RULED_WORK = 3.0  # times that, since a start under rules may need the plan of a freer transfer first
THOROUGH_FACTOR = 3  # on the starts, and its square on the work


@dataclass(frozen=True)
class Effort:
    starts: int  # at most, from the impulses and again from the spirals
    work: float  # for the usual starts together, and again for the diagnosis and for the spare starts
    near_impulses: float = 1.003  # the search stops at a plan within this multiple of the impulsive delta-v
    agreeing_guesses: int = 2  # or when this many guesses have reached its best plan
    near_unruled: float = 1.002  # or under rules, at a plan within this multiple of the cost without them
    compared: int = 1  # the averaged solutions to compare before the first is unrolled
    least_spiral_rad: float = 1.5  # for least time, an engine that needs less than this is too strong for a spiral
    follows_up: bool = True  # with guesses that are made from the best plan so far
    stops_at_drift: bool = True  # at a plan that spends its propellant only on going to a drift orbit and back
    runs_batches: bool = False  # the starts of a step are made together, so that idle cores can share them
    spares: int = 8  # starts that are tried one at a time while nothing has flown


def effort_for(context: GuessContext) -> Effort:
    name = context.transfer.spec.request.solver.effort
    starts = next(count for most, count in NORMAL_STARTS if context.revolutions <= most)
    work = NORMAL_WORK * context.start_work * (RULED_WORK if context.transfer.rules else 1)
    if name == "quick":
        return Effort(1, work, near_impulses=1.05, agreeing_guesses=1, near_unruled=1.05, follows_up=False)
    if name == "thorough":
        starts, work = THOROUGH_FACTOR * starts, THOROUGH_FACTOR**2 * work
        exacting = Effort(starts, work, near_impulses=1.0002, agreeing_guesses=starts + 2, near_unruled=1.0001)
        return replace(exacting, compared=4, least_spiral_rad=0.0, stops_at_drift=False, runs_batches=True)
    if context.is_multimodal:
        return Effort(MULTIMODAL_STARTS, work, agreeing_guesses=MULTIMODAL_STARTS)
    return Effort(starts, work, compared=len(context.likely_routes) if starts == 1 else 1)
