"""Chooses the order in which the unknowns of a Newton step are eliminated: stage by stage along the mesh.

From the last interval to the first, this is the Riccati recursion. Its work grows linearly with the mesh, and its
pivots are safe, because an interval's defects determine its later states.
"""

from typing import NamedTuple

import numpy as np

from solver.native.compiled import compiled
from solver.ocp.arrays import Bools, Ints
from solver.ocp.nlp.frontal import Frontal

NONE = -1


class Hints(NamedTuple):
    """What is known beforehand about each unknown of a Newton step. Poor hints cost time, but not correctness."""

    stages: Ints  # when it is eliminated, or NONE to take that from its neighbours in the matrix
    leaves: Ints  # the one copy of an element that uses it, with whose other unknowns it goes early; or NONE
    is_row: Bools  # whether it is a constraint's multiplier


def frontal_for(rows: Ints, columns: Ints, hints: Hints) -> Frontal:
    """Return a frontal solver for a symmetric matrix with entries at these rows and columns."""
    stages = _staged(rows, columns, hints)
    leaves = np.where(hints.stages == NONE, hints.leaves, NONE)
    leaf_stages = np.full(leaves.max(initial=NONE) + 1, stages.max())
    _place_leaves(rows, columns, stages, leaves, leaf_stages)
    # Each stage's leaves come just before it.
    group_stages = np.concatenate([leaf_stages, np.arange(stages.max() + 1)])
    order = np.argsort(group_stages, kind="stable")
    groups = np.argsort(order)[np.where(leaves == NONE, len(leaf_stages) + stages, leaves)]
    return Frontal(rows, columns, groups, order < len(leaf_stages), np.arange(len(stages))[::-1].copy())


def _staged(rows: Ints, columns: Ints, hints: Hints) -> Ints:
    """Fill in missing stages: a constraint takes its earliest neighbour's, and a variable its latest neighbour's."""
    stages = hints.stages.copy()
    for _ in range(2):
        stages = _spread(rows, columns, stages, hints.is_row, -1)
        stages = _spread(rows, columns, stages, ~hints.is_row, 1)
    return np.where(stages == NONE, max(stages.max(), 0), stages)


@compiled
def _spread(rows: Ints, columns: Ints, stages: Ints, is_asked: Bools, sense: int) -> Ints:
    """Give each asked unknown that lacks a stage the latest of its neighbours', or the earliest if `sense` is -1."""
    found = stages.copy()
    for k in range(len(rows)):
        own, other = (rows[k], columns[k]) if stages[rows[k]] == NONE else (columns[k], rows[k])
        is_open = is_asked[own] and stages[own] == NONE and stages[other] != NONE
        if is_open and (found[own] == NONE or sense * (stages[other] - found[own]) > 0):
            found[own] = stages[other]
    return found


@compiled
def _place_leaves(rows: Ints, columns: Ints, stages: Ints, leaves: Ints, leaf_stages: Ints) -> None:
    """Give each leaf its earliest neighbour's stage. Where two leaves touch, one unknown is taken out of its leaf."""
    for k in range(len(rows)):
        if leaves[rows[k]] != NONE and leaves[columns[k]] != leaves[rows[k]]:
            leaves[columns[k]] = NONE
    for k in range(len(rows)):
        own, other = (rows[k], columns[k]) if leaves[rows[k]] != NONE else (columns[k], rows[k])
        if leaves[own] != NONE and leaves[other] == NONE:
            leaf_stages[leaves[own]] = min(leaf_stages[leaves[own]], stages[other])
