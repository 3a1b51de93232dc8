"""The rows of a `Schedule`, which are linear in the clock at the ends of the active arcs."""

import numpy as np

from solver.ocp.arrays import Floats, Ints
from solver.ocp.nlp import Program
from solver.ocp.problem import Schedule

LEAST_UNIT = 1e-9


def add_schedule(program: Program, schedule: Schedule, clocks: Ints, guessed: Floats) -> Ints:
    """`clocks` has each arc's two variables, and `guessed` their values. Gives the rows, in mean arc lengths."""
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
