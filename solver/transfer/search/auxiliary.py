"""Short searches on variants of a transfer, which serve as guesses, set default limits and explain a failure.

What they find are local optima and not proofs, so the messages that rest on them say "about".
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from solver.transfer.candidate import Candidate
from solver.transfer.guesses import GUESSES
from solver.transfer.guesses.context import GuessContext
from solver.transfer.monitor import Monitor
from solver.transfer.problem.objective import MINIMUM_SPAN, MINIMUM_TIME
from solver.transfer.problem.transfer import Transfer
from solver.transfer.search.conditions import engine_is_strong
from solver.transfer.search.effort import MOST_MIXED_REVOLUTIONS
from solver.transfer.search.starts import Sources, finished
from solver.transfer.search.strategies import strategy_for
from solver.transfer.stages.averaged import Averaged
from solver.transfer.stages.fewer_revolutions import within_span

DIAGNOSIS_STARTS, SPARE_STARTS, REFERENCE_STARTS = 4, 2, 3
MOST_CONTINUED_REVOLUTIONS = 1.5  # of a spiral; up to here the least span is found by continuation
AVERAGED_DOUBT = 0.02  # an averaged figure is good to about 1% from a dozen revolutions up, and is trusted beyond this


def least_time(transfer: Transfer, monitor: Monitor, starts: int = DIAGNOSIS_STARTS) -> Candidate | Averaged | None:
    """Find the fastest transfer with the limit on time lifted."""
    return best_of(replace(transfer.without_time_limit(), objective=MINIMUM_TIME), monitor, starts, transfer.max_time)


def least_span(transfer: Transfer, monitor: Monitor) -> Candidate | Averaged | None:
    """Find the transfer of fewest revolutions, with the limits on them and on time lifted."""
    lifted = replace(transfer.without_time_limit(), max_span=math.inf)
    if transfer.least_span > math.tau * MOST_CONTINUED_REVOLUTIONS:
        return best_of(replace(lifted, objective=MINIMUM_SPAN), monitor, DIAGNOSIS_STARTS, transfer.max_span)
    fastest = least_time(lifted, monitor, starts=1)
    return within_span(fastest, transfer.max_span, monitor) if isinstance(fastest, Candidate) else fastest


def best_of(transfer: Transfer, monitor: Monitor, starts: int, limit: float = math.inf) -> Candidate | Averaged | None:
    """Return the best of a few starts, or the first within `limit`. An averaged one serves unless it is near that."""
    context = GuessContext(transfer, monitor, is_rough=math.isinf(limit))
    with _keeping_the_estimate(monitor):
        estimate = None
        if context.revolutions > MOST_MIXED_REVOLUTIONS:
            estimate, starts = next((x for x in context.averaged.best() if x.arrives), None), 1
        if estimate is not None and abs(estimate.cost / limit - 1) >= AVERAGED_DOUBT:
            return estimate
        sources, arrived = Sources(context, GUESSES), []
        impulsive = sources["impulsive"] if engine_is_strong(context) else ()
        drawn = itertools.chain(impulsive, sources[strategy_for(context).spirals])
        for tries, start in enumerate(itertools.islice(drawn, starts + SPARE_STARTS), 1):
            arrived += [x for x in (finished(context, start),) if x and x.arrives]
            if arrived and (tries >= starts or arrived[-1].cost <= limit < math.inf):
                break
    return min(arrived, key=lambda x: x.cost) if arrived else estimate


def first_to_arrive(transfer: Transfer, monitor: Monitor) -> Candidate | None:
    """Return a plan with its burns solved for, which is enough for a reference."""
    context = GuessContext(transfer, monitor)
    sources = Sources(context, GUESSES)
    impulsive = itertools.islice(sources["impulsive"], int(engine_is_strong(context) and not context.waits))
    drawn = itertools.chain(sources["drift"], impulsive, sources[strategy_for(context).spirals])
    with _keeping_the_estimate(monitor):
        plans = (finished(context, start) for start in itertools.islice(drawn, REFERENCE_STARTS))
        return next((x for x in plans if x and x.arrives), None)


@contextmanager
def _keeping_the_estimate(monitor: Monitor) -> Iterator[None]:
    """The propellant of a variant must not stay in the progress as that of the transfer itself."""
    estimate_kg = monitor.propellant_kg
    yield
    monitor.propellant_kg = estimate_kg
