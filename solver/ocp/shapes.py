"""Parametrises controls by a `Shape`: its basis on a mesh, and the model's functions in terms of its coefficients."""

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
from solver.ocp.symbolic import Symbolic, column


class Basis(NamedTuple):
    """The basis functions of a shape, with a row for each node of an active arc."""

    nodes: Ints
    coefficients: Ints  # the indices of the basis functions that are not zero there
    values: Floats  # the values of those functions
    slopes: Floats  # their slopes per interval; an arc's last node has those of the arc's end, which has no node

    def fitted(self, terms: Floats, weights: Floats) -> Floats:
        """Return the coefficients that fit these terms at the nodes, by weighted least squares."""
        rows = np.repeat(np.arange(len(self.nodes)), self.values.shape[1])
        matrix = csr_array((self.values.ravel(), (rows, self.coefficients.ravel())))
        weighted = matrix.T @ diags_array(weights)
        return spsolve((weighted @ matrix).tocsc(), weighted @ terms).reshape(-1, terms.shape[1])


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


class Shaped(Symbolic):
    """The CasADi functions of a model with a shape, each built when it is first needed."""

    def __init__(self, model: Model) -> None:
        assert model.shape is not None
        super().__init__(model)
        self.shape, self.term_count = model.shape, len(model.control_bounds) - 1

    def _active_point(self, state: ca.SX, terms: ca.SX, time: ca.SX) -> Point:
        bare = Point(state.nonzeros(), [self.model.control_bounds[0][1]], time, self._constants.nonzeros())
        return bare._replace(control=[*bare.control, *self.shape.out_of(bare, terms.nonzeros())])

    @cached_property
    def into(self) -> ca.Function:
        return ca.Function("into", self._inputs, [column(self.shape.into(self._point()))])

    @cached_property
    def out_of(self) -> ca.Function:
        terms = ca.SX.sym("terms", self.term_count)
        at = self._active_point(self._state, terms, self._time)
        return ca.Function("out_of", [self._state, terms, self._time, self._constants], [column(at.control)])

    @cached_property
    def active_node(self) -> Element:
        """The element of a node, as in `symbolic.Node`. After the quadrature weight its data are a row of a `Basis`."""
        model, count = self.model, 3 if self.shape.is_spline else 1
        state, shifts = self._state, ca.SX.sym("shifts", 2)
        coefficients, data = ca.SX.sym("coefficients", self.term_count, count), ca.SX.sym("data", 5 + 2 * count)
        start, end, place, share, weight = data.nonzeros()[:5]
        length = end - start + shifts[1] - shifts[0]
        terms, slopes = coefficients @ data[5 : 5 + count], coefficients @ data[5 + count :] / (share * length)
        at = self._active_point(state, terms, start + shifts[0] + place * length)
        path = [*model.path(at), *self.shape.path(at, terms.nonzeros(), slopes.nonzeros())]
        rates, cost = column(model.rates(at)) * (-share * length), model.running_cost(at) * (weight * share * length)
        return Element((ca.vertcat(state, ca.vec(coefficients), shifts), data, self._constants), cost, rates, path)

    @cached_property
    def joint(self) -> Element:
        """The constraints between two active arcs, in each side's state, terms and shift. The data are their times."""
        sides, times = ca.SX.sym("sides", self.model.state_count + self.term_count + 1, 2), ca.SX.sym("times", 2)
        n = self.model.state_count
        points = (self._active_point(sides[:n, i], sides[n:-1, i], times[i] + sides[-1, i]) for i in (0, 1))
        return Element((ca.vec(sides), times, self._constants), 0, column([]), self.shape.joint(*points))


shaped = lru_cache(maxsize=32)(Shaped)
