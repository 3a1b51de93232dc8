"""The averaged guess: an averaged solution, unrolled into a burn in each of the real revolutions."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from solver.ocp.problem import Range
from solver.transfer.guesses.gathering import gathered
from solver.transfer.guesses.outlook import SAME_ESTIMATE, Outlook
from solver.transfer.guesses.slow_spiral import averaged_over
from solver.transfer.guesses.turns import in_turn
from solver.transfer.guesses.unrolling import horizons, unrolled
from solver.transfer.problem.candidate import Candidate, Start
from solver.transfer.problem.route import route_over
from solver.transfer.stages.averaged import Averaged, has_phase, hastened, solved_nearby

MOST_SOLUTIONS, PLACES_PER_SPAN = 3, 3
# Averaging misjudges the span by about this share, and the burn stage can mend only a revolution or so.
SPAN_DOUBT = 0.01
THRIFTY_STEPS, FAST_STEPS = (0, -1, 1, -3), (0, 1, -1, 2, 4)  # of that doubt, or of half a turn if that is more
LEAST_SPAN_RAD = 1.0
NEARBY_SPAN = 0.5  # of the delta-v: a change of span that is not most of the work


def starts(outlook: Outlook) -> Iterator[Start]:
    first = outlook.best_averaged(outlook.compared)
    if not first:
        yield lambda: None
        return
    layouts = _layouts(outlook, first[0])
    yield from itertools.islice(layouts, 1)
    others = [x for x in outlook.best_averaged(MOST_SOLUTIONS) if abs(x.cost / first[0].cost - 1) > SAME_ESTIMATE]
    yield from in_turn(*(_layouts(outlook, x) for x in others[: MOST_SOLUTIONS - 1]), layouts)


def over_span(outlook: Outlook, span: float) -> Candidate | None:
    """The best averaged solution, stretched or squeezed to about this span."""
    laid = ((found, horizon) for found in outlook.best_averaged()[:1] for horizon in horizons(found, span))
    return next((_laid_over(outlook, *layout) for layout in laid), None)


def _layouts(outlook: Outlook, averaged: Averaged) -> Iterator[Start]:
    return (partial(_laid_over, outlook, averaged, horizon) for horizon in _horizons(averaged))


def _laid_over(outlook: Outlook, averaged: Averaged, horizon: Range) -> Candidate | None:
    transfer = outlook.transfer
    is_phased = transfer.is_time_exact and all(has_phase(transfer, x) for x in (transfer.initial, transfer.target))
    fitted = _phased(outlook, averaged, horizon[1] - horizon[0]) if is_phased else averaged
    if fitted is None:
        return None
    if outlook.waits and fitted.arrives and not transfer.is_time_exact:
        with outlook.monitor.stage("averaged") as settings:
            fitted = hastened(fitted, settings)
        horizon = min(
            horizons(fitted, fitted.span + np.ptp(horizon) - averaged.span),
            key=lambda x: abs(x[0] - horizon[0]),
            default=horizon,
        )
    candidate = unrolled(fitted, horizon)
    return gathered(candidate) if outlook.waits else candidate


def _horizons(averaged: Averaged) -> list[Range]:
    """The likeliest, then other spans and other places to start by turns."""
    step = max(math.pi, SPAN_DOUBT * averaged.span)
    spans = [averaged.span + step * x for x in (THRIFTY_STEPS if averaged.transfer.goal == "fuel" else FAST_STEPS)]
    options = [horizons(averaged, span)[:PLACES_PER_SPAN] for span in spans if span > LEAST_SPAN_RAD]
    by_start, by_span = options[0] if options else [], [rows[0] for rows in options[1:] if rows]
    return list(dict.fromkeys([*by_start[:1], *in_turn(by_span, by_start[1:])]))


def _phased(outlook: Outlook, averaged: Averaged, span: float) -> Averaged | None:
    """With the span fixed as well as the time. If that is most of the work, the free answer is no guess for it."""
    transfer = outlook.transfer
    with outlook.monitor.stage("averaged") as settings:
        if abs(span / averaged.span - 1) < NEARBY_SPAN * averaged.propellant * transfer.exhaust:
            return solved_nearby(averaged, transfer, settings, span)
        return averaged_over(route_over(transfer, span), settings, is_span_fixed=True)
