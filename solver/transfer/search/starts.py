"""The order in which the guesses are asked for starts."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from solver.transfer.guesses import GUESSES, drifting, tangential
from solver.transfer.guesses.outlook import LEAST_AVERAGED_REVOLUTIONS, Outlook
from solver.transfer.guesses.turns import in_turn
from solver.transfer.problem.candidate import Candidate, Start
from solver.transfer.problem.limits.revolutions import ROUNDING_REVOLUTIONS
from solver.transfer.stages.burns import with_burns
from solver.transfer.stages.relaxed import LEAST_FAST_SPAN_RAD

MOST_UNAVERAGED_REVOLUTIONS = 45.0  # beyond, the relaxed stage is slow and seldom converges
MOST_CHEAP_REVOLUTIONS = 7.0  # up to here the relaxed stage costs less than the averaged one
MOST_MIXED_REVOLUTIONS = 12.0  # up to here the unaveraged stage can find burns that the averaged one does not
MOST_IMPULSIVE_REVOLUTIONS = 20.0  # of thrust; a longer transfer has too many burns for that guess
RUGGED_STARTS = 5  # one from each quarter of the orbit, and one over another span
MENDABLE_MISS = 0.05  # of the delta-v; over few revolutions, the burns can make up for so much
# The work that one start may take, which is several times the usual, and the revolutions from which it grows.
START_WORK, FEW_REVOLUTIONS = 8.0, 6.0


class Attempt(NamedTuple):
    guess: str
    start: Start


def attempts(outlook: Outlook, guess: str) -> Iterator[Attempt]:
    """Likeliest first."""
    source = (
        tangential.starts if outlook.transfer.is_open and guess != "impulsive" else GUESSES[guess]
    )  # the spirals need closed orbits
    return _guarded(outlook, guess, source)


def drift_attempts(outlook: Outlook) -> Iterator[Attempt]:
    return _guarded(outlook, "propagated", drifting.starts)


def _guarded(outlook: Outlook, guess: str, source: Callable[[Outlook], Iterator[Start]]) -> Iterator[Attempt]:
    starts = outlook.monitor.attempt(partial(source, outlook)) or iter(())
    while (start := outlook.monitor.attempt(partial(next, starts, None))) is not None:
        yield Attempt(guess, start)


def impulsive_attempts(outlook: Outlook) -> Iterator[Attempt]:
    """None where the engine is too weak for its burns to be like impulses."""
    transfer = outlook.transfer
    most_rad = math.tau * MOST_IMPULSIVE_REVOLUTIONS if transfer.goal == "fuel" else LEAST_FAST_SPAN_RAD
    return attempts(outlook, "impulsive") if transfer.least_span < most_rad else iter(())


def spiral_attempts(outlook: Outlook) -> Iterator[Attempt]:
    if outlook.transfer.is_open:
        yield from attempts(outlook, "propagated")
        return
    averaged, energy, classified = attempts(outlook, "averaged"), attempts(outlook, "energy"), _classified(outlook)
    if outlook.is_rugged:
        order = [*[energy] * RUGGED_STARTS, averaged, classified]
    elif outlook.revolutions < LEAST_AVERAGED_REVOLUTIONS:
        order = [energy, energy, energy, averaged, classified, energy, energy, averaged]
    elif outlook.revolutions < MOST_MIXED_REVOLUTIONS:
        first, second = (energy, averaged) if outlook.revolutions < MOST_CHEAP_REVOLUTIONS else (averaged, energy)
        # `classified` is the slowest. At the end it would leave a job's other cores with nothing to do.
        order = [first, second, first, second, classified, energy, energy, averaged]
    elif outlook.revolutions < MOST_UNAVERAGED_REVOLUTIONS:
        order = [averaged, averaged, averaged, energy, averaged, energy]
    else:
        order = [averaged]
    for source in order:
        yield from itertools.islice(source, 1)
    yield from in_turn(*dict.fromkeys(order))


def _classified(outlook: Outlook) -> Iterator[Attempt]:
    """The paper's choice: a coarse solve from the propagated guess shows whether one revolution is enough."""
    for _, start in itertools.islice(attempts(outlook, "propagated"), 1):
        coarse = outlook.monitor.errand(start, start_work(outlook))
        if coarse is not None and coarse.arrives and coarse.span / math.tau <= 1 + ROUNDING_REVOLUTIONS:
            yield from_candidate(coarse)
        else:
            yield from itertools.islice(attempts(outlook, "chained"), 1)


def from_candidate(candidate: Candidate) -> Attempt:
    return Attempt(candidate.guess, lambda: candidate)


def start_work(outlook: Outlook) -> float:
    return START_WORK * max(1.0, outlook.revolutions / FEW_REVOLUTIONS)


def finished(outlook: Outlook, start: Start) -> Candidate | None:
    """A start taken through the burn stage; None if it fails, or takes more than its share of work."""

    def finish() -> Candidate | None:
        candidate = start()
        if candidate is None or not (candidate.arrives or is_mendable(candidate)):
            return None
        with outlook.monitor.stage("burns") as settings:
            return with_burns(candidate, settings)

    return outlook.monitor.errand(finish, start_work(outlook))


def is_mendable(candidate: Candidate) -> bool:
    is_near = candidate.miss <= MENDABLE_MISS * candidate.scales.delta_v
    return is_near and candidate.span <= math.tau * MOST_MIXED_REVOLUTIONS
