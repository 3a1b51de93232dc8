"""Builds a sparse nonlinear program from many copies of a few element functions, and solves it with IPOPT."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.ocp.arrays import Floats, Ints
from solver.ocp.nlp.element import Element
from solver.ocp.nlp.functions import Charges, Copies, Functions, Terms, flat
from solver.ocp.nlp.ipopt import Bounded, Result, minimise
from solver.ocp.nlp.ordering import NONE, Hints


class Program:
    """Collects variables, constraint rows and costs. Adding variables or rows returns their indices."""

    def __init__(self, constants: ArrayLike) -> None:
        self._constants = np.asarray(constants, dtype=float)
        self._variables: list[list[Floats]] = []  # guess, lower, upper
        self._rows: list[list[Floats]] = []  # multiplier, lower, upper
        self._terms: list[list[Any]] = []  # row, variable, coefficient
        self._prices: list[tuple[Ints, float]] = []
        self._proximal: list[tuple[Ints, float]] = []
        self._copies: list[Copies] = []
        self._stages: list[tuple[Ints, Ints]] = []
        self.variable_count = self.row_count = 0

    def add_variables(self, guess: Floats, lower: ArrayLike, upper: ArrayLike) -> Ints:
        self._variables.append(list(np.broadcast_arrays(guess, lower, upper)))
        self.variable_count += guess.size
        return np.arange(self.variable_count - guess.size, self.variable_count).reshape(guess.shape)

    def add_rows(self, multipliers: Floats, lower: ArrayLike, upper: ArrayLike) -> Ints:
        """Add constraint rows, given a guess of their multipliers. Each is the sum of what is later added to it."""
        self._rows.append(list(np.broadcast_arrays(multipliers, lower, upper)))
        self.row_count += multipliers.size
        return np.arange(self.row_count - multipliers.size, self.row_count).reshape(multipliers.shape)

    def add_terms(self, rows: Ints, variables: Ints, coefficients: ArrayLike) -> None:
        self._terms.append(list(np.broadcast_arrays(rows, variables, coefficients)))

    def add_prices(self, variables: Ints, price: float) -> None:
        self._prices.append((variables, price))

    def add_proximal_penalty(self, variables: Ints, stiffness: float) -> None:
        """Penalise half the square of each variable's move from its guess. The reported cost leaves this out."""
        self._proximal.append((variables, stiffness))

    def add_copies(
        self, element: Element, variables: Ints, data: Floats, rows: Any = (), guess: Any = 0.0, constants: Any = None
    ) -> Ints:
        """Add a copy of the element for each row of `variables` and `data`, and return the constraint rows created.

        The element's first rows add to the existing `rows`. Its others are created, with multipliers from `guess`.
        """
        count, shared_count = len(variables), np.shape(rows)[-1]
        own = slice(len(element.lower) - (element.row_count - shared_count), None)
        multipliers = np.broadcast_to(guess, (count, len(element.lower)))[:, own]
        created = self.add_rows(multipliers, element.lower[own], element.upper[own])
        if count:
            rows = np.hstack([rows, created]) if shared_count else created
            constants = self._constants if constants is None else constants
            self._copies.append(Copies(element, variables, data, rows, constants))
        return created

    def set_stages(self, variables: Ints, stages: Ints) -> None:
        """Set the order, from 0 up, in which the linear solver eliminates these. Others follow their neighbours."""
        self._stages.append((variables, stages))

    def solve(self, cost_scale: float, options: dict[str, Any]) -> Result:
        """Run IPOPT on `cost_scale` times the cost. Costs and multipliers, in and out, are without that factor."""
        variables, rows = (
            Bounded(*(flat([part[i] for part in parts]) for i in range(3))) for parts in (self._variables, self._rows)
        )
        terms = Terms(*(flat([term[i] for term in self._terms], kind) for i, kind in enumerate((int, int, float))))
        charges = Charges(self._totals(self._prices), self._totals(self._proximal), variables.guess)
        functions = Functions(self._copies, terms, charges, self.row_count, cost_scale)
        found = minimise(functions, variables, rows._replace(guess=rows.guess * cost_scale), self._hints(), options)
        penalty = float(charges.stiffness @ (found.values - variables.guess) ** 2) / 2
        return found._replace(multipliers=found.multipliers / cost_scale, cost=found.cost / cost_scale - penalty)

    def _totals(self, entries: list[tuple[Ints, float]]) -> Floats:
        totals = np.zeros(self.variable_count)
        for variables, value in entries:
            totals[variables] += value
        return totals

    def _hints(self) -> Hints:
        """Return hints for the variables and then the rows. A leaf is what one copy holds and nothing else uses."""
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
        return Hints(stages, leaves, np.arange(count) >= first_row)
