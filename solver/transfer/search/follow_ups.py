"""Guesses that are made from what the search has found: a path within the limits, and a half turn more or fewer."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from solver.transfer.candidate import Start
from solver.transfer.guesses import averaged, energy
from solver.transfer.problem.objective import LEAST_SPIRAL_RAD
from solver.transfer.search.effort import MOST_MIXED_REVOLUTIONS, MOST_RELAXED_REVOLUTIONS
from solver.transfer.search.state import SearchState

STEPS_RAD = (math.pi, -math.pi, math.tau)  # from the best span; longer ones come first, as they always arrive
SAME_SPAN_RAD = 1.0  # a start this near to an earlier one would lead to the same optimum
MOST_OTHER_SPANS = 5


def within_limits(state: SearchState) -> Iterator[Start]:
    if state.within_limits is not None:
        yield partial(replace, state.within_limits, transfer=state.transfer)


def other_span(state: SearchState) -> Iterator[Start]:
    """For minimum time, try spans half a turn or a turn from that of the best plan so far."""
    transfer = state.transfer
    if transfer.objective.prices_propellant or transfer.is_open or state.revolutions > MOST_RELAXED_REVOLUTIONS:
        return
    asked: list[float] = []
    while len(asked) < MOST_OTHER_SPANS and (span := _next_span(state, asked)) is not None:
        asked.append(span)
        yield partial((energy if span < math.tau * MOST_MIXED_REVOLUTIONS else averaged).over_span, state, span)


def _next_span(state: SearchState, asked: list[float]) -> float | None:
    best, known = state.arrived[0].span, [*asked, *(x.span for x in state.arrived)]
    spans = [best + step for step in STEPS_RAD] if best >= LEAST_SPIRAL_RAD else []
    allowed = (span for span in spans if LEAST_SPIRAL_RAD < span <= state.transfer.max_span)
    return next((span for span in allowed if all(abs(span - x) > SAME_SPAN_RAD for x in known)), None)
