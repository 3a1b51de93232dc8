"""Factorises a sparse symmetric indefinite matrix as L D L', by the frontal method of Duff and Reid (1983).

The unknowns are eliminated in groups. Each group is gathered with its neighbours into a small dense matrix, its front,
where pivots are 1x1 or 2x2 blocks. An unknown with no stable pivot is delayed to a later front. A front's Schur
complement passes to the next front that is not a leaf; a leaf is a group that receives none.
"""

import numpy as np
from scipy.sparse import csr_array

from solver.ocp.arrays import Bools, Floats, Ints
from solver.ocp.nlp import fronts

FIRST_ROOM = 48  # Storage for the factors, per unknown. Too much wastes memory; too little repeats a factorisation.


class Frontal:
    """A solver for one sparsity pattern. Entries may lie on either side of the diagonal, and duplicates add up.

    `groups` numbers each unknown's group in the order of elimination. No unknown of a leaf may have a neighbour in an
    earlier group, and the last group is no leaf. `preference` lists all the unknowns, in the order in which a group
    tries them as pivots.
    """

    def __init__(self, rows: Ints, columns: Ints, groups: Ints, is_leaf: Bools, preference: Ints) -> None:
        members, member_starts = _sorted_by(groups[preference], len(is_leaf))
        entries, entry_starts = _sorted_by(np.minimum(groups[rows], groups[columns]), len(is_leaf))
        self._groups = is_leaf, preference[members], member_starts
        self._entries = entries, rows[entries], columns[entries], entry_starts
        self._table = np.zeros((len(is_leaf) + 1, fronts.COLUMNS), dtype=np.int64)
        self._is_paired = np.zeros(len(groups), dtype=np.bool_)
        self._make_room(FIRST_ROOM * len(groups))

    def _make_room(self, count: int) -> None:
        self._factors = self._table, np.empty(count), np.empty(count, np.uint32), self._is_paired
        self._work = np.empty(count), np.empty(count)

    def factorise(self, values: Floats, threshold: float) -> int | None:
        """Factorise, and return the number of negative eigenvalues, or None if the matrix is singular.

        A pivot is stable if it lets no entry grow by more than 1 / `threshold`.
        """
        while True:
            negatives = fronts.factorise(self._groups, self._entries, values, threshold, self._factors, self._work)
            if negatives != fronts.NO_ROOM:
                return None if negatives == fronts.SINGULAR else negatives
            self._make_room(2 * len(self._work[0]))

    def solve(self, vector: Floats) -> None:
        """Overwrite a right-hand side with the solution."""
        fronts.substitute(self._factors, vector, self._work[0])


def _sorted_by(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """Return the stable order of the keys, and where each key starts in it. SciPy's CSR conversion is a linear sort."""
    matrix = csr_array((np.ones(len(keys), dtype=bool), (keys, np.arange(len(keys)))), shape=(count, len(keys) + 1))
    return matrix.indices.astype(np.int64, copy=False), matrix.indptr.astype(np.int64, copy=False)
