"""The averaged guess: an averaged solution, unrolled into a burn in each of the real revolutions."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from solver.ocp.problem import Range
from solver.transfer.candidate import Candidate, Start
from solver.transfer.guesses.averaged_solutions import SAME_ESTIMATE
from solver.transfer.guesses.averaged_spiral import averaged_over
from solver.transfer.guesses.context import GuessContext
from solver.transfer.guesses.gathering import gathered
from solver.transfer.guesses.turns import in_turn
from solver.transfer.guesses.unrolling import horizons, unrolled
from solver.transfer.problem.route import route_over
from solver.transfer.stages.averaged import Averaged, shortest_of_equal_cost, solved_nearby

MOST_SOLUTIONS, PLACES_PER_SPAN = 3, 3  # that are unrolled
SPAN_DOUBT = 0.01  # averaging misjudges the span by about this share, and the burn stage mends only a turn or so
LEAST_SPAN_RAD = 1.0
NEARBY_SPAN = 0.5  # of the delta-v: a change of span that is not most of the work


def starts(context: GuessContext) -> Iterator[Start]:
    if not (first := context.averaged.best(context.compared)):
        yield lambda: None  # The solution then lists a start that failed.
        return
    unrollings = _unrollings(context, first[0])
    yield from itertools.islice(unrollings, 1)
    others = [x for x in context.averaged.best(MOST_SOLUTIONS) if abs(x.cost / first[0].cost - 1) > SAME_ESTIMATE]
    yield from in_turn(*(_unrollings(context, x) for x in others[: MOST_SOLUTIONS - 1]), unrollings)


def over_span(context: GuessContext, span: float) -> Candidate | None:
    """Unroll the best averaged solution over about this span."""
    options = ((found, horizon) for found in context.averaged.best()[:1] for horizon in horizons(found, span))
    return next((_unrolled_over(context, *option) for option in options), None)


def _unrollings(context: GuessContext, averaged: Averaged) -> Iterator[Start]:
    """Return starts over the likeliest horizon, and then over other spans and from other longitudes by turns."""
    step = max(math.pi, SPAN_DOUBT * averaged.span)
    spans = [averaged.span + step * x for x in averaged.transfer.objective.span_steps]
    options = [horizons(averaged, span)[:PLACES_PER_SPAN] for span in spans if span > LEAST_SPAN_RAD]
    by_start, by_span = options[0] if options else [], [rows[0] for rows in options[1:] if rows]
    distinct = dict.fromkeys([*by_start[:1], *in_turn(by_span, by_start[1:])])
    return (partial(_unrolled_over, context, averaged, horizon) for horizon in distinct)


def _unrolled_over(context: GuessContext, averaged: Averaged, horizon: Range) -> Candidate | None:
    transfer = context.transfer
    fixes_span = transfer.is_time_exact and transfer.departure.has_phase and transfer.target.has_phase
    if (fitted := _with_span(context, averaged, horizon[1] - horizon[0]) if fixes_span else averaged) is None:
        return None
    if context.waits and fitted.arrives and not transfer.is_time_exact:
        with context.monitor.stage("averaged") as settings:
            fitted = shortest_of_equal_cost(fitted, settings)
        options = horizons(fitted, fitted.span + np.ptp(horizon) - averaged.span)
        horizon = min(options, key=lambda x: abs(x[0] - horizon[0]), default=horizon)
    candidate = unrolled(fitted, horizon)
    return gathered(candidate) if context.waits else candidate


def _with_span(context: GuessContext, averaged: Averaged, span: float) -> Averaged | None:
    """Solve again with the span fixed. If that is most of the work, the free answer is no guess for it."""
    transfer = context.transfer
    with context.monitor.stage("averaged") as settings:
        if abs(span / averaged.span - 1) < NEARBY_SPAN * averaged.propellant * transfer.exhaust:
            return solved_nearby(averaged, transfer, settings, span)
        return averaged_over(route_over(transfer, span), settings, is_span_fixed=True)
