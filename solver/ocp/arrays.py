"""Array types, and CasADi functions applied to many rows at once."""

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def evaluate(function: ca.Function, count: int, *arguments: ArrayLike) -> list[Floats]:
    """Apply a function with dense outputs to `count` rows. An argument is one row for all, or a row for each."""
    results = [np.empty((count, function.nnz_out(i))) for i in range(function.n_out())]
    if count == 0:
        return results
    inputs = []
    for i, argument in enumerate(arguments):
        size = function.nnz_in(i)
        rows = np.asarray(argument, dtype=float).reshape(-1, size) if size else np.empty((1, 0))
        inputs.append(np.ascontiguousarray(np.broadcast_to(rows, (count, size))))
    # The buffer reads and writes the arrays in place; a plain call copies through lists, many times slower.
    mapped = function.map(count)
    buffer, run = mapped.buffer()
    for i, rows in enumerate(inputs):
        buffer.set_arg(i, memoryview(rows.reshape(-1)))  # type: ignore[arg-type]
    for i, rows in enumerate(results):
        buffer.set_res(i, memoryview(rows.reshape(-1)))  # type: ignore[arg-type]
    run()
    return results


def runs(flags: Bools) -> tuple[Ints, Ints]:
    """The first index of each run of true flags, and the index after its last."""
    steps = np.diff(np.concatenate([[0], flags.astype(int), [0]]))
    return np.flatnonzero(steps == 1), np.flatnonzero(steps == -1)


def subdivide(edges: Floats, parts: Ints) -> tuple[Floats, Ints]:
    """Cut each interval into equal parts. Gives the new edges, and the parent of each new interval."""
    parent = np.repeat(np.arange(len(parts)), parts)
    rank = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent]
    return np.append(edges[parent] + np.diff(edges)[parent] * rank / parts[parent], edges[-1]), parent


def locate(edges: Floats, times: Floats) -> Ints:
    """The interval that holds each time; the outer ones reach on for ever."""
    return np.clip(np.searchsorted(edges, times, side="right") - 1, 0, len(edges) - 2)


def interpolate(times: Floats, known_times: Floats, rows: Floats) -> Floats:
    """Straight lines through each column."""
    return np.column_stack([np.interp(times, known_times, column) for column in rows.T])
