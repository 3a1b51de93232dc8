"""The order in which the guesses are asked for starts."""

import itertools
import math
from collections.abc import Iterator

from solver.transfer.guesses import GUESSES
from solver.transfer.guesses.outlook import LEAST_AVERAGED_REVOLUTIONS, Outlook
from solver.transfer.guesses.turns import in_turn
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.limits.revolutions import ROUNDING_REVOLUTIONS

Attempt = tuple[str, Candidate | None]  # the guess, and what came of it
MOST_UNAVERAGED_REVOLUTIONS = 45.0  # beyond, the relaxed stage is slow and seldom converges
MOST_CHEAP_REVOLUTIONS = 7.0  # up to here the relaxed stage costs less than the averaged one
MOST_MIXED_REVOLUTIONS = 12.0  # up to here the unaveraged stage can find burns that the averaged one does not


def attempts(outlook: Outlook, guess: str = "auto") -> Iterator[Attempt]:
    """Likeliest first. Each costs a solve or two, so it is made only when asked for."""
    return _automatic(outlook) if guess == "auto" else ((guess, start) for start in GUESSES[guess](outlook))


def _automatic(outlook: Outlook) -> Iterator[Attempt]:
    averaged, energy, classified = attempts(outlook, "averaged"), attempts(outlook, "energy"), _classified(outlook)
    if outlook.revolutions < LEAST_AVERAGED_REVOLUTIONS:
        order = [energy, energy, energy, averaged, classified, energy, energy, averaged]
    elif outlook.revolutions < MOST_MIXED_REVOLUTIONS:
        first, second = (energy, averaged) if outlook.revolutions < MOST_CHEAP_REVOLUTIONS else (averaged, energy)
        order = [first, second, first, second, averaged, energy, energy, classified]
    elif outlook.revolutions < MOST_UNAVERAGED_REVOLUTIONS:
        order = [averaged, averaged, averaged, energy, averaged, energy]
    else:
        order = [averaged]
    for source in order:
        yield from itertools.islice(source, 1)
    yield from in_turn(*dict.fromkeys(order))


def _classified(outlook: Outlook) -> Iterator[Attempt]:
    """The paper's choice: a coarse solve from the propagated guess shows whether one revolution is enough."""
    name, coarse = next(attempts(outlook, "propagated"))
    is_short = coarse is not None and coarse.arrives and coarse.span / math.tau <= 1 + ROUNDING_REVOLUTIONS
    yield (name, coarse) if is_short else next(attempts(outlook, "chained"))
