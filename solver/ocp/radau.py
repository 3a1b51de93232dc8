"""The Legendre-Gauss-Radau (LGR) points on [0, 1], with their quadrature, differentiation and interpolation."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from solver.native.compiled import compiled
from solver.ocp.arrays import Floats, Ints


@compiled
def interpolated(support: Floats, rows: Floats, firsts: Ints, places: Floats) -> Floats:
    """Evaluate at each `places[i]` the Lagrange polynomial whose values at `support` are `rows[firsts[i]:]`."""
    found, scales = np.zeros((len(places), rows.shape[1])), np.ones(len(support))
    for j in range(len(support)):
        for other in range(len(support)):
            scales[j] *= 1.0 if other == j else support[j] - support[other]
    for i in range(len(places)):
        for j in range(len(support)):
            weight = 1.0
            for other in range(len(support)):
                weight *= 1.0 if other == j else places[i] - support[other]
            weight /= scales[j]
            for column in range(rows.shape[1]):
                found[i, column] += weight * rows[firsts[i] + j, column]
    return found


class RadauScheme(NamedTuple):
    points: Floats  # the first is 0, and none is 1
    weights: Floats
    support: Floats  # the points, then 1
    derivative: Floats  # from values at the support to slopes at the points
    integral: Floats  # from slopes at the points to the rise from 0 to each later support point


@cache
def radau(count: int) -> RadauScheme:
    """Return the scheme with `count` points, whose quadrature is exact to degree 2 count - 2."""
    basis = np.eye(count + 1)
    roots = np.sort(legendre.legroots(basis[count] + basis[count - 1]).real)
    roots[0] = -1.0
    weights = (1 - roots) / (count * legendre.legval(roots, basis[count - 1])) ** 2 / 2
    support = np.append(roots, 1.0)
    slopes = 2 * legendre.legval(roots, legendre.legder(basis)).T
    derivative = slopes @ np.linalg.inv(legendre.legvander(support, count))
    return RadauScheme((roots + 1) / 2, weights, (support + 1) / 2, derivative, np.linalg.inv(derivative[:, 1:]))
