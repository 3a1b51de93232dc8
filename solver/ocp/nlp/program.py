"""A sparse nonlinear program made of many copies of a few small functions, solved by IPOPT.

Each small function is differentiated once, so set-up takes time in proportion to the size of the program.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.ocp.arrays import Floats, Ints
from solver.ocp.nlp.element import Element
from solver.ocp.nlp.functions import Charges, Copies, Functions, Terms, flat
from solver.ocp.nlp.ipopt import Bounded, Result, minimise
from solver.ocp.nlp.ordering import NONE, Layout


class Program:
    """Collects variables, rows and costs. Each `add` gives back the indices of what it added."""

    def __init__(self, constants: ArrayLike) -> None:
        self._constants = np.asarray(constants, dtype=float)
        self._variables: list[list[Floats]] = []  # guess, lower, upper
        self._rows: list[list[Floats]] = []  # multiplier, lower, upper
        self._terms: list[list[Any]] = []  # row, variable, coefficient
        self._prices: list[tuple[Ints, float]] = []
        self._tethers: list[tuple[Ints, float]] = []
        self._copies: list[Copies] = []
        self._stages: list[tuple[Ints, Ints]] = []
        self.variable_count = self.row_count = 0

    def add_variables(self, guess: Floats, lower: ArrayLike, upper: ArrayLike) -> Ints:
        self._variables.append(list(np.broadcast_arrays(guess, lower, upper)))
        self.variable_count += guess.size
        return np.arange(self.variable_count - guess.size, self.variable_count).reshape(guess.shape)

    def add_rows(self, multipliers: Floats, lower: ArrayLike, upper: ArrayLike) -> Ints:
        """Constraint rows, each the sum of the terms and elements later added to it."""
        self._rows.append(list(np.broadcast_arrays(multipliers, lower, upper)))
        self.row_count += multipliers.size
        return np.arange(self.row_count - multipliers.size, self.row_count).reshape(multipliers.shape)

    def add_terms(self, rows: Ints, variables: Ints, coefficients: ArrayLike) -> None:
        self._terms.append(list(np.broadcast_arrays(rows, variables, coefficients)))

    def add_prices(self, variables: Ints, price: float) -> None:
        self._prices.append((variables, price))

    def add_tethers(self, variables: Ints, stiffness: float) -> None:
        """Charge for half the square of each variable's move from its guess. The reported cost leaves this out."""
        self._tethers.append((variables, stiffness))

    def add_copies(
        self, element: Element, variables: Ints, data: Floats, rows: Ints, constants: Floats | None = None
    ) -> None:
        """A row of indices and data for each copy. The constants are one row for all, or a row for each."""
        if len(variables):
            constants = self._constants if constants is None else constants
            self._copies.append(Copies(element, variables, data, rows, constants))

    def set_stages(self, variables: Ints, stages: Ints) -> None:
        """Say in what order, from 0 up, the linear solver should take these. The rest follow their neighbours."""
        self._stages.append((variables, stages))

    def solve(self, cost_scale: float, options: Mapping[str, Any]) -> Result:
        """Run IPOPT on `cost_scale` times the cost. Costs and multipliers, in and out, are without that factor."""
        variables, rows = (
            Bounded(*(flat([part[i] for part in parts]) for i in range(3))) for parts in (self._variables, self._rows)
        )
        terms = Terms(*(flat([term[i] for term in self._terms], kind) for i, kind in enumerate((int, int, float))))
        charges = Charges(self._totals(self._prices), self._totals(self._tethers), variables.guess)
        functions = Functions(self._copies, terms, charges, self.row_count, cost_scale)
        found = minimise(functions, variables, rows._replace(guess=rows.guess * cost_scale), self._layout(), options)
        tethering = float(charges.stiffness @ (found.values - variables.guess) ** 2) / 2
        return replace(found, multipliers=found.multipliers / cost_scale, cost=found.cost / cost_scale - tethering)

    def _totals(self, entries: list[tuple[Ints, float]]) -> Floats:
        totals = np.zeros(self.variable_count)
        for variables, value in entries:
            totals[variables] += value
        return totals

    def _layout(self) -> Layout:
        """Of the variables and then the rows. What is in one copy alone, with no linear term, is its leaf."""
        first_row, count = self.variable_count, self.variable_count + self.row_count
        stages, leaves = np.full((2, count), NONE)
        for variables, values in self._stages:
            stages[variables] = values
        held = [np.vstack([part.variables, first_row + part.rows]) for part in self._copies]
        for first, unknowns in zip(np.cumsum([0, *(part.count for part in self._copies)]), held, strict=False):
            leaves[unknowns] = first + np.arange(unknowns.shape[1])
        is_shared = (np.bincount(flat(held, int), minlength=count) != 1) | (stages != NONE)
        for rows, variables, _ in self._terms:
            is_shared[first_row + rows] = is_shared[variables] = True
        leaves[is_shared] = NONE
        leaves[~is_shared] = np.unique(leaves[~is_shared], return_inverse=True)[1]
        return Layout(stages, leaves, np.arange(count) >= first_row)
