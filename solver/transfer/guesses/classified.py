"""Holden and Rao's choice of guess: propagated if its coarse solve takes under a revolution, and else chained."""

import itertools
import math
from collections.abc import Iterator

from solver.transfer.candidate import Start
from solver.transfer.guesses import chained, propagated
from solver.transfer.guesses.context import GuessContext
from solver.transfer.limits.totals import REVOLUTIONS_ROUNDING


def starts(context: GuessContext) -> Iterator[Start]:
    coarse = context.monitor.attempt(next(propagated.starts(context)), context.start_work)
    if coarse is not None and coarse.arrives and coarse.span / math.tau <= 1 + REVOLUTIONS_ROUNDING:
        yield lambda: coarse
    else:
        yield from itertools.islice(chained.starts(context), 1)
