"""Gives IPOPT the frontal solver in the place of HSL's MA27, or falls back to the MUMPS that comes with IPOPT.

MUMPS is slower on these programs, because it spends most of its time on the upkeep of thousands of tiny fronts.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from solver.native import warn_of_fallback
from solver.ocp.nlp.frontal import Frontal
from solver.ocp.nlp.library import Address, Callbacks, ipopt, view
from solver.ocp.nlp.ordering import NONE, Hints, frontal_for

# `Ma27TSolverInterface::SetFunctions`, public since IPOPT 3.14, as GCC and Clang name it.
SET_FUNCTIONS = (
    "_ZN5Ipopt20Ma27TSolverInterface12SetFunctionsEPFvPiS1_PKiS3_S1_S1_S1_S1_S1_S1_S1_PdS1_S4_"
    "EPFvS1_S1_S3_S3_S4_S1_S1_S1_S1_S1_S1_S1_S1_S4_S1_EPFvS1_S4_S1_S1_S1_S4_S1_S4_S1_S1_S1_S1_EPFvS1_S4_E"
)
FRONTAL = {"linear_solver": "ma27", "linear_system_scaling": "none", "ma27_pivtol": 1e-6, "ma27_pivtolmax": 0.1}
# The ordering QAMD (6) best suits a matrix that is banded but for a few rows, and scaling gains nothing.
MUMPS = {"linear_solver": "mumps", "mumps_pivot_order": 6, "mumps_permuting_scaling": 0, "mumps_scaling": 0}
MUMPS |= {"mumps_mem_percent": 100}
# In MA27's array of results: its length, the status, the room that the factors need, and the negative eigenvalues.
RESULTS, STATUS, ROOM, NEGATIVES = 20, 0, slice(4, 6), 14
SOLVED, FAILED, SINGULAR = 0, -1, -5


@contextmanager
def linear_solver(hints: Hints, callbacks: Callbacks) -> Iterator[dict[str, Any]]:
    """Install the frontal solver for one run if that is possible, and yield the IPOPT options that select a solver."""
    if (set_functions := getattr(ipopt(), SET_FUNCTIONS, None)) is None:
        warn_of_fallback("This build of IPOPT has no hook for the frontal solver, so it uses the slower MUMPS.")
        yield MUMPS
        return
    if 2 * hints.is_row.sum() > len(hints.is_row):  # IPOPT then frees the fixed variables, which have no hints.
        logging.getLogger(__name__).info("A program has more equations than free variables, so IPOPT uses MUMPS.")
        yield MUMPS
        return
    own, set_functions.restype = _Routines(hints), None
    routines = (own.analyse, 14), (own.factorise, 15), (own.solve, 12), (lambda *_: None, 2)
    set_functions(*(callbacks.make(routine, *[Address] * count) for routine, count in routines))
    try:
        yield FRONTAL
    finally:  # Other code in this process may want the real MA27.
        set_functions(None, None, None, None)


def _integer(address: int) -> int:
    return int(view(address, 1, np.int32)[0])


def _cleared(address: int) -> Any:
    results = view(address, RESULTS, np.int32)
    results[:], results[STATUS] = 0, FAILED
    return results


class _Routines:
    """Stand-ins for MA27AD, MA27BD and MA27CD, taking addresses. MA27's NSTEPS holds an index into `patterns`."""

    def __init__(self, hints: Hints) -> None:
        self.hints = hints
        self.patterns: list[Frontal] = []

    def analyse(self, size: int, count: int, rows: int, columns: int, *rest: int) -> None:
        hints, pattern, results = self.hints, rest[4], _cleared(rest[8])
        if (unknowns := _integer(size)) != len(hints.stages):
            warn_of_fallback("An IPOPT option has changed the unknowns, so they are factorised as one dense front.")
            hints = Hints(np.full(unknowns, NONE), np.full(unknowns, NONE), np.zeros(unknowns, dtype=bool))
        i, j = (view(x, _integer(count), np.int32).astype(np.int64) - 1 for x in (rows, columns))
        view(pattern, 1, np.int32)[0] = len(self.patterns)
        self.patterns.append(frontal_for(i, j, hints))
        results[STATUS], results[ROOM] = SOLVED, 1

    def factorise(self, _size: int, count: int, _rows: int, _columns: int, values: int, *rest: int) -> None:
        frontal, threshold, results = self.patterns[_integer(rest[4])], view(rest[8], 1)[0], _cleared(rest[9])
        view(rest[5], 1, np.int32)[0] = 1  # IPOPT allocates by MAXFRT, the largest front, and never initialises it.
        negatives = frontal.factorise(view(values, _integer(count)), threshold)
        results[STATUS], results[NEGATIVES] = (SINGULAR, 0) if negatives is None else (SOLVED, negatives)

    def solve(self, size: int, *rest: int) -> None:
        self.patterns[_integer(rest[8])].solve(view(rest[6], _integer(size)))
