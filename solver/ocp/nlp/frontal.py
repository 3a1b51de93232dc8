"""The factors L D L' of a sparse symmetric matrix that need not be definite, by the frontal method.

The unknowns are eliminated in groups. Each group is gathered with its neighbours into a small dense front, where
pivots are single or paired, as in Duff and Reid (1983). An unknown with no safe pivot waits for a later front. What is
left of a front goes to the next one that is not a leaf.
"""

import numpy as np

from solver.native.compiled import compiled
from solver.ocp.arrays import Bools, Floats, Ints
from solver.ocp.nlp import fronts

FIRST_ROOM = 48  # numbers in the factors, for each unknown; it doubles until they fit


class Frontal:
    """For one pattern of entries, each on either side of the diagonal. Entries at one place add up.

    `groups` numbers each unknown's group in the order of elimination. No unknown of a leaf may have a neighbour in an
    earlier group, and the last group is no leaf. `preference` lists all the unknowns, in the order in which a group
    tries them as pivots.
    """

    def __init__(self, rows: Ints, columns: Ints, groups: Ints, is_leaf: Bools, preference: Ints) -> None:
        members, member_starts = _sorted_by(groups[preference], len(is_leaf))
        entries, entry_starts = _sorted_by(np.minimum(groups[rows], groups[columns]), len(is_leaf))
        self._groups: tuple[Bools, Ints, Ints] = is_leaf, preference[members], member_starts
        self._entries: tuple[Ints, Ints, Ints, Ints] = entries, rows[entries], columns[entries], entry_starts
        self._table = np.zeros((len(is_leaf) + 1, fronts.COLUMNS), dtype=np.int64)
        self._is_paired = np.zeros(len(groups), dtype=np.bool_)
        self._make_room(FIRST_ROOM * len(groups))

    def _make_room(self, count: int) -> None:
        self._factors: tuple[Ints, Floats, fronts.Unknowns, Bools] = (
            self._table,
            np.empty(count),
            np.empty(count, np.uint32),
            self._is_paired,
        )
        self._work, self._room = np.empty(count), np.empty(count)

    def factorise(self, values: Floats, threshold: float) -> int | None:
        """The count of negative eigenvalues, or None if the matrix is singular.

        No pivot lets an entry grow by more than one over `threshold`.
        """
        while True:
            arguments = *self._groups, *self._entries, values, threshold, *self._factors, self._work, self._room
            negatives = fronts.factorise(*arguments)
            if negatives != fronts.NO_ROOM:
                return None if negatives == fronts.SINGULAR else negatives
            self._make_room(2 * len(self._work))

    def solve(self, vector: Floats) -> None:
        """In place."""
        fronts.substitute(*self._factors, vector, self._work)


@compiled
def _sorted_by(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """A stable order, and where each key starts in it."""
    starts, order = np.zeros(count + 2, np.int64), np.empty(len(keys), np.int64)
    for key in keys:
        starts[key + 2] += 1
    for key in range(count):
        starts[key + 2] += starts[key + 1]
    for index in range(len(keys)):
        order[starts[keys[index] + 1]] = index
        starts[keys[index] + 1] += 1
    return order, starts
