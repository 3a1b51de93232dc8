"""Continuation in the limit on revolutions, since the least span is too flat an optimum to solve for outright."""

from dataclasses import replace
from functools import partial

from solver.transfer.candidate import Candidate
from solver.transfer.monitor import Monitor
from solver.transfer.stages.burns import at_thrust
from solver.transfer.stages.sampled_path import as_cartesian

FIRST_STEP, LEAST_STEP, MOST_STEP = 0.15, 0.02, 0.4  # shares of the span
SHORTER, LONGER = 0.4, 1.5  # factors on the step, after one that fails and one that arrives
STEP_WORK = 2.0  # the budget of each step


def within_span(candidate: Candidate, max_span: float, monitor: Monitor) -> Candidate:
    """Return the transfer within `max_span`, or the nearest to it that was reached."""
    step = FIRST_STEP
    while candidate.transfer.max_span > max_span < candidate.span and step > LEAST_STEP and not monitor.is_over_budget:
        tighter = replace(candidate.transfer, max_span=max(max_span, (1 - step) * candidate.span))
        start = replace(as_cartesian(candidate), transfer=tighter)
        with monitor.stage("burns") as settings:
            found = monitor.attempt(partial(at_thrust, start, start.scales.thrust, settings), STEP_WORK)
        if found is not None and found.is_solved:
            candidate, step = found, min(LONGER * step, MOST_STEP)
        else:
            step *= SHORTER
    return candidate
