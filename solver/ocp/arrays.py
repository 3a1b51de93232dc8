"""The array types of the solver, and helpers for intervals and for applying a CasADi function to many rows."""

from functools import lru_cache

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.native.tape import Evaluator, table_rows, taped

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def evaluate(function: ca.Function, count: int, *arguments: ArrayLike) -> list[Floats]:
    """Apply a function with dense outputs to `count` rows. An argument has `count` rows, or one that all share."""
    run, argument_rows, result_rows = _prepared(function)
    table, results = np.empty((argument_rows[-1].stop, count)), np.empty((result_rows[-1].stop, count))
    if count:
        for rows, argument in zip(argument_rows, arguments, strict=True):
            if size := rows.stop - rows.start:
                table[rows] = np.asarray(argument, dtype=float).reshape(-1, size).T
        run(table, results)
    return [results[rows].T.copy() for rows in result_rows]


@lru_cache(maxsize=512)
def _prepared(function: ca.Function) -> tuple[Evaluator, list[slice], list[slice]]:
    return taped(function), *table_rows(function)


def runs(flags: Bools) -> tuple[Ints, Ints]:
    """Return the first index of each run of true flags, and the index after its last."""
    steps = np.diff(np.concatenate([[0], flags.astype(int), [0]]))
    return np.flatnonzero(steps == 1), np.flatnonzero(steps == -1)


def subdivide(edges: Floats, parts: Ints) -> tuple[Floats, Ints]:
    """Cut each interval into equal parts. Return the new edges, and the parent of each new interval."""
    parent = np.repeat(np.arange(len(parts)), parts)
    rank = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent]
    return np.append(edges[parent] + np.diff(edges)[parent] * rank / parts[parent], edges[-1]), parent


def locate(edges: Floats, times: Floats) -> Ints:
    """Return the index of the interval that holds each time, or of the nearest for a time outside them all."""
    return np.clip(np.searchsorted(edges, times, side="right") - 1, 0, len(edges) - 2)


def interpolate(times: Floats, known_times: Floats, rows: Floats) -> Floats:
    """Interpolate each column of `rows` linearly at these times."""
    return np.column_stack([np.interp(times, known_times, column) for column in rows.T])
