"""Legendre-Gauss-Radau points, weights and matrices on [0, 1]."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from solver.ocp.arrays import Floats


def lagrange(support: Floats, places: Floats) -> Floats:
    """The matrix that takes values at `support` to their polynomial's values at `places`."""
    degree = len(support) - 1
    return legendre.legvander(2 * places - 1, degree) @ np.linalg.inv(legendre.legvander(2 * support - 1, degree))


@dataclass(frozen=True)
class Rule:
    points: Floats  # the first is 0, and none is 1
    weights: Floats
    support: Floats  # the points, then 1
    derivative: Floats  # from values at the support to slopes at the points
    integral: Floats  # from slopes at the points to the rise from 0 to each later support point


@cache
def rule(count: int) -> Rule:
    """The rule with `count` points, whose quadrature is exact to degree 2 count - 2."""
    basis = np.eye(count + 1)
    roots = np.sort(legendre.legroots(basis[count] + basis[count - 1]).real)
    roots[0] = -1.0
    weights = (1 - roots) / (count * legendre.legval(roots, basis[count - 1])) ** 2 / 2
    support = np.append(roots, 1.0)
    slopes = 2 * legendre.legval(roots, legendre.legder(basis)).T
    derivative = slopes @ np.linalg.inv(legendre.legvander(support, count))
    return Rule((roots + 1) / 2, weights, (support + 1) / 2, derivative, np.linalg.inv(derivative[:, 1:]))
