"""Starts that the best plan so far suggests: a revolution more or fewer, or the fastest transfer."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from solver.transfer.guesses import averaged, energy
from solver.transfer.guesses.outlook import Outlook
from solver.transfer.problem.candidate import Candidate
from solver.transfer.search.diagnosis import least
from solver.transfer.search.starts import MOST_MIXED_REVOLUTIONS, MOST_UNAVERAGED_REVOLUTIONS, Attempt, from_candidate

# The least time has a local optimum at about each half turn. More turns are tried first, as they always arrive.
STEPS_RAD = (math.pi, -math.pi, math.tau)
SAME_SPAN_RAD = 1.0  # a start this near to an earlier one would lead to the same optimum
LEAST_SPAN_RAD = 4.0  # a faster transfer does not go round
MOST_NEIGHBOURS, FAST_PROBES = 5, 3
HURRIED = 0.7  # the share of the time allowed that a plan burns for

Arrived = Callable[[], list[Candidate]]  # the starts that have arrived by now, cheapest first


def neighbours(outlook: Outlook, arrived: Arrived) -> Iterator[Attempt]:
    if outlook.transfer.is_open:
        return iter(())
    return _fastest(outlook, arrived) if outlook.transfer.goal == "fuel" else _other_spans(outlook, arrived)


def _fastest(outlook: Outlook, arrived: Arrived) -> Iterator[Attempt]:
    """Near the least time the fastest transfer may be of another kind than the thrifty ones, and yet cheaper."""
    transfer, best = outlook.transfer, next(iter(arrived()), None)
    if best is None or transfer.is_time_exact or outlook.revolutions > MOST_MIXED_REVOLUTIONS:
        return
    if best.propellant * transfer.exhaust / transfer.thrust > HURRIED * transfer.max_time:
        found = least(replace(transfer, max_time=math.inf), "time", outlook.monitor, FAST_PROBES)
        if isinstance(found, Candidate) and found.duration <= transfer.max_time:
            yield from_candidate(replace(found, transfer=transfer))


def _other_spans(outlook: Outlook, arrived: Arrived) -> Iterator[Attempt]:
    """A walk over the count of revolutions, which goes on from each start that gains."""
    if outlook.revolutions > MOST_UNAVERAGED_REVOLUTIONS:
        return
    asked: list[float] = []
    while len(asked) < MOST_NEIGHBOURS and (span := _next_span(outlook, arrived(), asked)) is not None:
        asked.append(span)
        if span < math.tau * MOST_MIXED_REVOLUTIONS:
            yield Attempt("energy", partial(energy.over_span, outlook, span))
        else:
            yield Attempt("averaged", partial(averaged.over_span, outlook, span))


def _next_span(outlook: Outlook, arrived: list[Candidate], asked: list[float]) -> float | None:
    if not arrived or arrived[0].span < LEAST_SPAN_RAD:
        return None
    known = [*asked, *(x.span for x in arrived)]
    spans = (arrived[0].span + step for step in STEPS_RAD)
    allowed = (span for span in spans if LEAST_SPAN_RAD < span <= outlook.transfer.max_span)
    return next((span for span in allowed if all(abs(span - x) > SAME_SPAN_RAD for x in known)), None)
