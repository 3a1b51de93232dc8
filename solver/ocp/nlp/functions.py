"""Evaluates a program's cost, rows and sparse derivatives for IPOPT, which adds up entries at the same place."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.ocp.arrays import Floats, Ints
from solver.ocp.nlp.element import Element


def flat(parts: list[Any], kind: type = float) -> Any:
    return np.concatenate([np.empty(0, kind), *(np.ravel(part) for part in parts)])


class Copies:
    """All the copies of one element. The arguments have a row for each copy, and are stored transposed for the tape."""

    def __init__(self, element: Element, variables: Ints, data: Floats, rows: Ints, constants: ArrayLike) -> None:
        self.element, self.count = element, len(variables)
        self.variables, self.rows = np.ascontiguousarray(variables.T), np.ascontiguousarray(rows.T)
        constants = np.broadcast_to(constants, (self.count, np.shape(constants)[-1]))
        weights = np.zeros((1 + element.row_count, self.count))
        self.table = np.ascontiguousarray(np.vstack([self.variables, data.T, constants.T, weights]))
        self.weights = self.table[-len(weights) :]


class Terms(NamedTuple):
    """The linear part of the rows, as a sparse matrix of triplets."""

    rows: Ints
    variables: Ints
    coefficients: Floats


class Charges(NamedTuple):
    """The cost outside the elements: `prices * x` plus the proximal penalty `stiffness * (x - anchors)**2 / 2`."""

    prices: Floats
    stiffness: Floats
    anchors: Floats


class Functions:
    """The program's functions at the point last given to `move_to`, with the cost multiplied by `cost_scale`."""

    def __init__(self, copies: list[Copies], terms: Terms, charges: Charges, row_count: int, cost_scale: float) -> None:
        self.copies, self.terms, self.charges = copies, terms, charges
        self.row_count, self.cost_scale = row_count, cost_scale
        self._proximal = proximal = np.flatnonzero(charges.stiffness)
        self._row_places = flat([terms.rows, *(c.rows for c in copies)], int)
        self._gradient_places = flat([c.variables[c.element.gradient_columns] for c in copies], int)
        self.jacobian_rows = flat([terms.rows, *(c.rows[c.element.jacobian_rows] for c in copies)], int)
        self.jacobian_columns = flat([terms.variables, *(c.variables[c.element.jacobian_columns] for c in copies)], int)
        self.hessian_rows = flat([proximal, *(c.variables[c.element.hessian_rows] for c in copies)], int)
        self.hessian_columns = flat([proximal, *(c.variables[c.element.hessian_columns] for c in copies)], int)
        self.move_to(charges.anchors)

    def move_to(self, values: Floats) -> None:
        self._values = values.copy()
        self._found: list[Floats] | None = None
        for part in self.copies:
            values.take(part.variables, out=part.table[: len(part.variables)], mode="clip")

    def _costs_and_rows(self) -> list[Floats]:
        if self._found is None:
            self._found = [np.empty_like(part.weights) for part in self.copies]
            for part, found in zip(self.copies, self._found, strict=True):
                part.element.cost_and_rows(part.table, found)
        return self._found

    def cost(self) -> float:
        charges, moves = self.charges, self._values - self.charges.anchors
        charged = charges.prices @ self._values + charges.stiffness @ (moves * moves) / 2
        return self.cost_scale * float(sum(found[0].sum() for found in self._costs_and_rows()) + charged)

    def rows(self) -> Floats:
        linear = self.terms.coefficients * self._values[self.terms.variables]
        parts = flat([linear, *(found[1:] for found in self._costs_and_rows())])
        return np.bincount(self._row_places, parts, self.row_count).astype(float, copy=False)

    def gradient(self) -> Floats:
        parts = rest = np.empty(len(self._gradient_places))
        for part in self.copies:
            own, rest = _split(rest, len(part.element.gradient_columns), part.count)
            part.element.gradient(part.table, own)
        charges = self.charges
        charged = charges.prices + charges.stiffness * (self._values - charges.anchors)
        return self.cost_scale * (np.bincount(self._gradient_places, parts, len(charged)) + charged)

    def lagrangian_gradient(self, multipliers: Floats) -> Floats:
        self.fill_jacobian(entries := np.empty(len(self.jacobian_rows)))
        gradient = self.gradient()
        return gradient + np.bincount(self.jacobian_columns, entries * multipliers[self.jacobian_rows], len(gradient))

    def fill_jacobian(self, entries: Floats) -> None:
        first, rest = _split(entries, 1, len(self.terms.rows))
        first[0] = self.terms.coefficients
        for part in self.copies:
            own, rest = _split(rest, len(part.element.jacobian_rows), part.count)
            part.element.jacobian(part.table, own)

    def fill_hessian(self, entries: Floats, cost_weight: float, multipliers: Floats) -> None:
        """Write the Hessian of the Lagrangian, with each pair of variables on only one side of the diagonal."""
        first, rest = _split(entries, 1, len(self._proximal))
        first[0] = cost_weight * self.cost_scale * self.charges.stiffness[self._proximal]
        for part in self.copies:
            own, rest = _split(rest, len(part.element.hessian_rows), part.count)
            part.weights[0], part.weights[1:] = cost_weight * self.cost_scale, multipliers[part.rows]
            part.element.hessian(part.table, own)


def _split(entries: Floats, rows: int, columns: int) -> tuple[Floats, Floats]:
    """Return a view of the first entries as a table of this size, and a view of the rest."""
    return entries[: rows * columns].reshape(rows, columns), entries[rows * columns :]
