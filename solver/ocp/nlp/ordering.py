"""The order in which the unknowns of a Newton step are eliminated: stage by stage along the mesh.

Taken from the last interval to the first, this is Riccati's recursion. Its work is in proportion to the length of the
mesh, and its pivots are sound, since an interval's defects settle its later states.
"""

from typing import NamedTuple

import numpy as np

from solver.native.compiled import compiled
from solver.ocp.arrays import Bools, Ints
from solver.ocp.nlp.frontal import Frontal

NONE = -1


class Layout(NamedTuple):
    """What is known of each unknown beforehand. It bears on the speed of a solve, and not on its answer."""

    stages: Ints  # NONE where that is to follow from its neighbours'
    leaves: Ints  # the copy of an element that alone holds it, or NONE
    is_row: Bools


def frontal_for(rows: Ints, columns: Ints, layout: Layout) -> Frontal:
    stages = _staged(rows, columns, layout)
    leaves = np.where(layout.stages == NONE, layout.leaves, NONE)
    leaf_stages = np.full(leaves.max(initial=NONE) + 1, stages.max())
    _place_leaves(rows, columns, stages, leaves, leaf_stages)
    # Each stage's leaves come just before it.
    group_stages = np.concatenate([leaf_stages, np.arange(stages.max() + 1)])
    order = np.argsort(group_stages, kind="stable")
    groups = np.argsort(order)[np.where(leaves == NONE, len(leaf_stages) + stages, leaves)]
    return Frontal(rows, columns, groups, order < len(leaf_stages), np.arange(len(stages))[::-1].copy())


def _staged(rows: Ints, columns: Ints, layout: Layout) -> Ints:
    """A row goes with the first variable that it can settle, and a variable waits for the last of its neighbours."""
    stages = layout.stages.copy()
    for _ in range(2):
        stages = _spread(rows, columns, stages, layout.is_row, -1)
        stages = _spread(rows, columns, stages, ~layout.is_row, 1)
    return np.where(stages == NONE, max(stages.max(), 0), stages)


@compiled
def _spread(rows: Ints, columns: Ints, stages: Ints, is_asked: Bools, sense: int) -> Ints:
    """Those asked that have no stage take their neighbours' last one, or for a negative sense their first."""
    found = stages.copy()
    for k in range(len(rows)):
        own, other = (rows[k], columns[k]) if stages[rows[k]] == NONE else (columns[k], rows[k])
        is_open = is_asked[own] and stages[own] == NONE and stages[other] != NONE
        if is_open and (found[own] == NONE or sense * (stages[other] - found[own]) > 0):
            found[own] = stages[other]
    return found


@compiled
def _place_leaves(rows: Ints, columns: Ints, stages: Ints, leaves: Ints, leaf_stages: Ints) -> None:
    """Each before the first of its neighbours. Of two neighbours in different leaves, one leaves its own."""
    for k in range(len(rows)):
        if leaves[rows[k]] != NONE and leaves[columns[k]] != leaves[rows[k]]:
            leaves[columns[k]] = NONE
    for k in range(len(rows)):
        own, other = (rows[k], columns[k]) if leaves[rows[k]] != NONE else (columns[k], rows[k])
        if leaves[own] != NONE and leaves[other] == NONE:
            leaf_stages[leaves[own]] = min(leaf_stages[leaves[own]], stages[other])
