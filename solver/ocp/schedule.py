"""Imposes a `Schedule` on the active arcs, by constraints that are linear in the clock at their ends."""

import numpy as np

from solver.ocp.arrays import Floats, Ints, locate
from solver.ocp.mesh import Arcs
from solver.ocp.nlp.program import Program
from solver.ocp.problem import Schedule

LEAST_UNIT = 1e-9  # The rows are divided by the mean arc length, which may be zero.
LEAST_GAP_SHARE = 0.5  # A solve can widen a gap from this share of the least gap. Lower splits more arcs, and may fail.


def add_schedule(program: Program, schedule: Schedule, clocks: Ints, guessed: Floats) -> Ints:
    """Add and return the schedule's rows. `clocks` has each active arc's two variables, and `guessed` their values."""
    if not len(clocks):
        return np.empty(0, dtype=int)
    unit = max(float(np.diff(guessed).mean()), schedule.length[0], LEAST_UNIT)
    windows = schedule.windows
    following = np.searchsorted(windows.mean(axis=1), guessed.mean(axis=1))
    is_first, is_last = np.diff(following, prepend=0) > 0, np.diff(following, append=len(windows)) > 0

    def bounded(variables: Ints, signs: list[float], lower: Floats | float, upper: Floats | float) -> Ints:
        rows = program.add_rows(np.zeros(len(variables)), lower / unit, upper / unit)
        program.add_terms(rows[:, None], variables, np.array(signs) / unit)
        return rows

    shortest, longest = schedule.length
    lengths = clocks if shortest > 0 or np.isfinite(longest) else clocks[:0]
    return np.concatenate(
        [
            bounded(lengths, [-1, 1], shortest or -np.inf, longest),
            bounded(clocks.ravel()[1:-1].reshape(-1, 2), [-1, 1], schedule.least_gap, np.inf),
            bounded(clocks[is_first, :1], [1], windows[following[is_first] - 1, 1], np.inf),
            bounded(clocks[is_last, 1:], [1], -np.inf, windows[following[is_last], 0]),
        ]
    )


def widened(blackouts: Floats, clocks: Floats, arcs: Arcs, least_gap: float) -> Floats:
    """Extend each blackout that would split an active arc by less than a legal gap, over the arc's shorter piece.

    `clocks` has the clock's reading at the two ends of each blackout.
    """
    holders, (firsts, lasts) = locate(arcs.edges, blackouts[:, 0]), blackouts.T
    before, after = firsts - arcs.edges[holders], arcs.edges[holders + 1] - lasts
    is_brief = np.diff(clocks)[:, 0] < LEAST_GAP_SHARE * least_gap
    cuts = is_brief & ~arcs.idle[holders] & (before > 0) & (after > 0)
    firsts = np.where(cuts & (before < after), arcs.edges[holders], firsts)
    lasts = np.where(cuts & (before >= after), arcs.edges[holders + 1], lasts)
    # A blackout that has grown may now cover others.
    firsts = np.minimum.accumulate(firsts[::-1])[::-1]
    return np.maximum.accumulate(np.column_stack([firsts, lasts]).ravel()).reshape(-1, 2)
