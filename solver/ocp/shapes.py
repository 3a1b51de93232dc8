"""Controls that keep a `Shape`: their basis on a mesh, and the functions in which its coefficients are the unknowns."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from solver.ocp.arrays import Floats, Ints
from solver.ocp.mesh import Mesh
from solver.ocp.nlp.element import Element
from solver.ocp.problem import Model, Point, Shape
from solver.ocp.symbolic import column, split


class Basis(NamedTuple):
    """A row for each node of an active arc."""

    nodes: Ints
    coefficients: Ints  # those that act there
    values: Floats  # their weights
    slopes: Floats  # per share of the interval; at an arc's last node, those of the arc's end, which has no node

    def fitted(self, terms: Floats, weights: Floats) -> Floats:
        """The coefficients that come nearest to these terms."""
        rows = np.repeat(np.arange(len(self.nodes)), self.values.shape[1])
        matrix = csr_array((self.values.ravel(), (rows, self.coefficients.ravel())))
        weighted = matrix.T @ diags_array(weights)
        return spsolve((weighted @ matrix).tocsc(), weighted @ terms).reshape(-1, terms.shape[1])

    def terms(self, coefficients: Floats) -> Floats:
        return np.einsum("ij,ijk->ik", self.values, coefficients[self.coefficients])


def basis_on(mesh: Mesh, shape: Shape) -> Basis:
    is_active = ~mesh.idle
    nodes = np.flatnonzero(is_active[mesh.owners])
    owners, arcs = mesh.owners[nodes], np.cumsum(mesh.changes[:-1] & is_active) - 1
    if not shape.is_spline:
        return Basis(nodes, arcs[owners, None], np.ones((len(nodes), 1)), np.zeros((len(nodes), 1)))
    # An interval's Bezier points: its own coefficient, and one towards each neighbour's by the ratio of their widths.
    widths = np.pad(mesh.widths * is_active, 1)
    before, after = (widths[owners + 1] / (widths[owners + 1] + widths[owners + side]) for side in (0, 2))

    def weights(first: Floats, middle: Floats, last: Floats) -> Floats:
        return np.column_stack([first * before, first * (1 - before) + middle + last * (1 - after), last * after])

    place = mesh.quadrature[0][nodes]
    seen = np.where(np.isin(nodes + 1, mesh.active_ends[:, 1]), 1.0, place)
    firsts = np.cumsum(is_active) - 1 + 2 * arcs
    values = weights((1 - place) ** 2, 2 * place * (1 - place), place**2)
    return Basis(nodes, firsts[owners, None] + np.arange(3), values, weights(2 * seen - 2, 2 - 4 * seen, 2 * seen))


class Shaped:
    def __init__(self, model: Model) -> None:
        assert model.shape is not None
        self.model, self.shape = model, model.shape
        self.term_count, self.basis_count = len(model.control_bounds) - 1, 3 if model.shape.is_spline else 1
        self._constants = ca.SX.sym("constants", model.constant_count)

    def _point(self, state: ca.SX, terms: ca.SX, time: ca.SX) -> Point:
        bare = Point(state.nonzeros(), [self.model.control_bounds[0][1]], time, self._constants.nonzeros())
        return bare._replace(control=[*bare.control, *self.shape.out_of(bare, terms.nonzeros())])

    @cached_property
    def into(self) -> ca.Function:
        state, control = ca.SX.sym("state", self.model.state_count), ca.SX.sym("control", self.term_count + 1)
        at = Point(state.nonzeros(), control.nonzeros(), ca.SX.sym("time"), self._constants.nonzeros())
        return ca.Function("into", [state, control, at.time, self._constants], [column(self.shape.into(at))])

    @cached_property
    def out_of(self) -> ca.Function:
        state, terms = ca.SX.sym("state", self.model.state_count), ca.SX.sym("terms", self.term_count)
        at = self._point(state, terms, ca.SX.sym("time"))
        return ca.Function("out_of", [state, terms, at.time, self._constants], [column(at.control)])

    @cached_property
    def node(self) -> tuple[Element, Floats, Floats]:
        """As `symbolic.Node`, with its path's bounds. After the quadrature weight its data are a row of a `Basis`."""
        model, count = self.model, self.basis_count
        state, shifts = ca.SX.sym("state", model.state_count), ca.SX.sym("shifts", 2)
        coefficients, data = ca.SX.sym("coefficients", self.term_count, count), ca.SX.sym("data", 5 + 2 * count)
        start, end, place, share, weight = data.nonzeros()[:5]
        length = end - start + shifts[1] - shifts[0]
        terms, slopes = coefficients @ data[5 : 5 + count], coefficients @ data[5 + count :] / (share * length)
        at = self._point(state, terms, start + shifts[0] + place * length)
        lower, path, upper = split([*model.path(at), *self.shape.path(at, terms.nonzeros(), slopes.nonzeros())])
        rows = ca.vertcat(column(model.rates(at)) * (-share * length), path)
        cost = model.running_cost(at) * (weight * share * length)
        return Element(ca.vertcat(state, ca.vec(coefficients), shifts), data, self._constants, cost, rows), lower, upper

    @cached_property
    def joint(self) -> tuple[Element, Floats, Floats]:
        """With its bounds. Each side has its state, its terms and its shift; the data are the times before those."""
        sides, times = ca.SX.sym("sides", self.model.state_count + self.term_count + 1, 2), ca.SX.sym("times", 2)
        count = self.model.state_count
        points = (self._point(sides[:count, i], sides[count:-1, i], times[i] + sides[-1, i]) for i in (0, 1))
        lower, rows, upper = split(self.shape.joint(*points))
        return Element(ca.vec(sides), times, self._constants, ca.SX(0), rows), lower, upper


@lru_cache(maxsize=32)
def shaped(model: Model) -> Shaped:
    return Shaped(model)
