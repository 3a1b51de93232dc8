"""The frontal solver against dense linear algebra."""

import numpy as np
import pytest

from solver.ocp.nlp import fronts
from solver.ocp.nlp.ordering import NONE, Hints, frontal_for

THRESHOLD = 0.01


def saddle(rng, variables, rows, density):
    """A Newton step's matrix, whose Hessian is not definite and whose rows have no diagonal."""

    def sparse(*shape):
        return rng.normal(size=shape) * (rng.random(shape) < density)

    hessian, jacobian = sparse(variables, variables) + np.diag(rng.normal(size=variables)), sparse(rows, variables)
    jacobian[np.arange(rows), rng.permutation(variables)[:rows]] += 1.0
    return np.block([[hessian + hessian.T, jacobian.T], [jacobian, np.zeros((rows, rows))]])


def factorised(matrix, hints=None):
    """Each entry is given in two parts, one on each side of the diagonal."""
    size = len(matrix)
    hints = hints or Hints(np.full(size, NONE), np.full(size, NONE), np.zeros(size, dtype=bool))
    i, j = np.nonzero(np.triu(matrix) + np.eye(size))
    frontal = frontal_for(np.concatenate([i, j]), np.concatenate([j, i]), hints)
    return frontal, frontal.factorise(np.concatenate([matrix[i, j] / 4, 3 * matrix[i, j] / 4]), THRESHOLD)


@pytest.mark.parametrize("seed", range(30))
def test_any_hints_give_the_inertia_and_the_solution(seed):
    rng = np.random.default_rng(seed)
    variables = rng.integers(2, 120)
    matrix = saddle(rng, variables, rng.integers(1, variables), density=rng.choice([0.01, 0.05, 0.5]))
    size = len(matrix)
    hints = Hints(rng.integers(NONE, 1 + seed, size), rng.integers(NONE, 9, size), np.arange(size) >= variables)
    frontal, negatives = factorised(matrix, hints)
    assert negatives == np.sum(np.linalg.eigvalsh(matrix) < 0)
    wanted = rng.normal(size=size)
    frontal.solve(found := matrix @ wanted)
    assert found == pytest.approx(wanted, abs=1e-12 * np.linalg.cond(matrix))


def test_an_unknown_with_no_safe_pivot_waits_for_its_partner():
    matrix = np.array([[1e-14, 0, 1], [0, 2, 1], [1, 1, 0]])
    frontal, negatives = factorised(matrix, Hints(np.arange(3), np.full(3, NONE), np.zeros(3, dtype=bool)))
    frontal.solve(found := matrix @ [1.0, 2.0, 3.0])
    assert (negatives, found) == (1, pytest.approx([1, 2, 3], abs=1e-12))


@pytest.mark.parametrize(
    "matrix", [[[1, 0], [0, 0]], [[1, 1], [1, 1]], [[0, 1, 1], [1, 0, 0], [1, 0, 0]], [[np.nan, 1], [1, 1]]]
)
def test_a_singular_matrix_is_reported(matrix):
    assert factorised(np.array(matrix, dtype=float))[1] is None


def test_many_poor_pivots_are_taken_in_place_of_filling_the_later_fronts():
    size = 300
    matrix = np.diag(np.append(np.full(size - 1, 1e-3), 1.0))
    matrix[-1, :-1] = matrix[:-1, -1] = 1.0  # Each pivot is poor beside its entry for the last unknown.
    frontal, negatives = factorised(matrix, Hints(np.arange(size), np.full(size, NONE), np.zeros(size, dtype=bool)))
    assert frontal._table[:, fronts.SIZE].max() <= fronts.MOST_DELAYED + 2
    wanted = np.linspace(1, 2, size)
    frontal.solve(found := matrix @ wanted)
    assert (negatives, found) == (1, pytest.approx(wanted, abs=1e-9))
