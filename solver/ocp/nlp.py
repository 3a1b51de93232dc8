"""A sparse nonlinear program made of many copies of a few small functions, solved by IPOPT.

Each small function is differentiated once. Its copies are mapped, and constant sparse matrices add their nonzeros
into the Jacobian and the Hessian, so set-up takes time in proportion to the size of the program.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from solver.ocp.arrays import Floats, Ints

IPOPT_DEFAULTS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "none",
    # The matrices are banded but for a few dense rows, which QAMD orders best. MUMPS's own scaling and IPOPT's
    # obligatory refinement step cost more than they save.
    "mumps_pivot_order": 6,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_mem_percent": 100,
    "min_refinement_steps": 0,
    "residual_ratio_max": 1e-8,
}


def _nonzeros(matrix: ca.SX) -> tuple[ca.SX, Ints, Ints]:
    rows, columns = matrix.sparsity().get_triplet()
    return ca.vertcat(ca.SX(0, 1), *matrix.nonzeros()), np.array(rows, dtype=int), np.array(columns, dtype=int)


class Element:
    """A cost and constraint rows as functions of a few variables, with their exact derivatives.

    Seeking common terms pays only if there are many copies of it.
    """

    def __init__(
        self, variables: ca.SX, data: ca.SX, constants: ca.SX, cost: ca.SX, rows: ca.SX, is_single: bool = False
    ) -> None:
        inputs, shared = [variables, data, constants], {"cse": not is_single}
        cost, rows = ca.densify(ca.SX(cost)), ca.densify(rows)
        cost, rows = (cost, rows) if is_single else ca.cse([cost, rows])
        cost_weight, multipliers = ca.SX.sym("cost_weight"), ca.SX.sym("multipliers", rows.numel())
        lagrangian = cost_weight * cost + ca.dot(multipliers, rows)
        gradient, _, self.gradient_columns = _nonzeros(ca.jacobian(cost, variables))
        jacobian, self.jacobian_rows, self.jacobian_columns = _nonzeros(ca.jacobian(rows, variables))
        hessian, self.hessian_rows, self.hessian_columns = _nonzeros(ca.triu(ca.hessian(lagrangian, variables)[0]))
        self.row_count = rows.numel()
        self.has_cost = not cost.is_zero()
        self.cost = ca.Function("cost", inputs, [cost], shared)
        self.rows = ca.Function("rows", inputs, [rows], shared)
        self.gradient = ca.Function("gradient", inputs, [gradient], shared)
        self.jacobian = ca.Function("jacobian", inputs, [jacobian], shared)
        self.hessian = ca.Function("hessian", [*inputs, cost_weight, multipliers], [hessian], shared)


@dataclass(frozen=True)
class _Copies:
    element: Element
    variables: Ints  # a row of indices for each copy
    data: Floats
    rows: Ints
    constants: Floats  # one row for all, or a row for each


@dataclass(frozen=True)
class Result:
    values: Floats
    multipliers: Floats
    cost: float
    status: str
    iterations: int

    @property
    def converged(self) -> bool:
        return self.status in ("Solve_Succeeded", "Solved_To_Acceptable_Level")


def _flat(parts: list[Any], kind: type = float) -> Any:
    return np.concatenate([np.empty(0, kind), *(np.ravel(part) for part in parts)])


def _dense(vector: Floats) -> ca.DM:
    return ca.DM(ca.Sparsity.dense(len(vector)), vector.tolist()) if len(vector) else ca.DM(0, 1)


def _pattern(rows: Ints, columns: Ints, shape: tuple[int, int]) -> tuple[ca.Sparsity, Ints]:
    """The sparsity of some entries, and the nonzero at which each lands."""
    keys, places = np.unique(columns * shape[0] + rows, return_inverse=True)
    starts = np.searchsorted(keys, np.arange(shape[1] + 1) * shape[0])
    return ca.Sparsity(*shape, starts.tolist(), (keys % shape[0]).tolist()), places


def _add_up(parts: list[ca.MX], places: Ints, size: int) -> ca.MX:
    """A dense vector in which entry i of the joined parts is added at `places[i]`."""
    if len(places) == 0:
        return ca.MX.zeros(size)
    scatter = ca.Sparsity(size, len(places), list(range(len(places) + 1)), places.tolist())
    return ca.mac(ca.MX(ca.DM(scatter, 1.0)), ca.vertcat(*map(ca.vec, parts)), ca.MX.zeros(size))


class Program:
    """Collects variables, rows and costs. Each `add` gives back the indices of what it added."""

    def __init__(self, constants: ArrayLike) -> None:
        self._constants = np.asarray(constants, dtype=float)
        self._variables: list[list[Floats]] = []  # guess, lower, upper
        self._rows: list[list[Floats]] = []  # multiplier, lower, upper
        self._terms: list[list[Any]] = []  # row, variable, coefficient
        self._prices: list[tuple[Ints, float]] = []
        self._tethers: list[tuple[Ints, float]] = []
        self._copies: list[_Copies] = []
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
        if len(variables):
            self._copies.append(
                _Copies(element, variables, data, rows, self._constants if constants is None else constants)
            )

    def solve(self, cost_scale: float, options: Mapping[str, Any]) -> Result:
        """Run IPOPT on `cost_scale` times the cost. Costs and multipliers, in and out, are without that factor."""
        prices, stiffness = np.zeros((2, self.variable_count))
        for totals, entries in ((prices, self._prices), (stiffness, self._tethers)):
            for variables, value in entries:
                totals[variables] += value
        guess, lower, upper = (_flat([part[i] for part in self._variables]) for i in range(3))
        problem, derivatives = self._functions(cost_scale, _dense(prices), stiffness, _dense(guess))
        quiet = {"print_time": False, "show_eval_warnings": False, "no_nlp_grad": True, "calc_lam_p": False}
        solver = ca.nlpsol("program", "ipopt", problem, derivatives | quiet | {"ipopt": {**IPOPT_DEFAULTS, **options}})
        multipliers, row_lower, row_upper = (_flat([part[i] for part in self._rows]) for i in range(3))
        duals = {"lam_g0": multipliers * cost_scale, "lam_x0": -prices * cost_scale}
        inputs = {"x0": guess, "lbx": lower, "ubx": upper, "lbg": row_lower, "ubg": row_upper, **duals}
        found = solver(**{name: _dense(vector) for name, vector in inputs.items()})
        stats, values = solver.stats(), np.array(found["x"].nonzeros())
        return Result(
            values=values,
            multipliers=np.array(found["lam_g"].nonzeros()) / cost_scale,
            cost=float(found["f"]) / cost_scale - float(stiffness @ (values - guess) ** 2) / 2,
            status=stats["return_status"],
            iterations=stats.get("iter_count", 0),
        )

    def _functions(
        self, cost_scale: float, prices: ca.DM, stiffness: Floats, guess: ca.DM
    ) -> tuple[dict[str, ca.MX], dict[str, Any]]:
        n, m, copies = self.variable_count, self.row_count, self._copies
        x, none = ca.MX.sym("x", n), ca.MX.sym("p", 0)
        cost_weight, multipliers = ca.MX.sym("cost_weight"), ca.MX.sym("multipliers", m)
        costs, gradients, values, jacobians, hessians = [], [], [], [], []
        for part in copies:
            element, count = part.element, len(part.variables)
            local = ca.reshape(x[part.variables.ravel().tolist()], -1, count)
            inputs = (local, ca.MX(ca.DM(part.data.T)), ca.MX(ca.DM(part.constants.T)))
            weights = ca.reshape(multipliers[part.rows.ravel().tolist()], element.row_count, count)
            if element.has_cost:
                costs.append(ca.sum2(element.cost.map(count)(*inputs)))
                gradients.append(element.gradient.map(count)(*inputs))
            values.append(element.rows.map(count)(*inputs))
            jacobians.append(element.jacobian.map(count)(*inputs))
            hessians.append(element.hessian.map(count)(*inputs, cost_weight * cost_scale, weights))

        pull, tethered = _dense(stiffness) * (x - guess), np.flatnonzero(stiffness)
        cost = cost_scale * (sum(costs) + ca.dot(prices, x) + ca.dot(pull, x - guess) / 2)
        gradient_places = _flat([c.variables[:, c.element.gradient_columns] for c in copies], int)
        gradient = cost_scale * (_add_up(gradients, gradient_places, n) + prices + pull)
        rows, jacobian = self._rows_and_jacobian(x, values, jacobians)
        hessian = self._hessian([*hessians, cost_weight * cost_scale * ca.MX(_dense(stiffness[tethered]))], tethered)
        # IPOPT asks for the cost and the rows by themselves, so the derivatives leave those outputs empty.
        return {"x": x, "f": cost, "g": rows}, {
            "grad_f": ca.Function("grad_f", [x, none], [ca.MX(1, 1), gradient]),
            "jac_g": ca.Function("jac_g", [x, none], [ca.MX(m, 1), jacobian]),
            "hess_lag": ca.Function("hess_lag", [x, none, cost_weight, multipliers], [hessian]),
        }

    def _rows_and_jacobian(self, x: ca.MX, values: list[ca.MX], jacobians: list[ca.MX]) -> tuple[ca.MX, ca.MX]:
        """The linear terms, plus what the copies give."""
        shape, copies = (self.row_count, self.variable_count), self._copies
        term_rows, term_columns = (_flat([term[i] for term in self._terms], int) for i in range(2))
        coefficients = _flat([term[2] for term in self._terms])
        pattern, places = _pattern(term_rows, term_columns, shape)
        linear = ca.MX(ca.DM(pattern, np.bincount(places, coefficients).tolist()))
        rows = ca.mac(linear, x, _add_up(values, _flat([c.rows for c in copies], int), self.row_count))
        pattern, places = _pattern(
            _flat([term_rows, *(c.rows[:, c.element.jacobian_rows] for c in copies)], int),
            _flat([term_columns, *(c.variables[:, c.element.jacobian_columns] for c in copies)], int),
            shape,
        )
        fixed = ca.DM(np.bincount(places[: len(term_rows)], coefficients, pattern.nnz()).tolist())
        return rows, ca.sparsity_cast(_add_up(jacobians, places[len(term_rows) :], pattern.nnz()) + fixed, pattern)

    def _hessian(self, parts: list[ca.MX], tethered: Ints) -> ca.MX:
        """The upper triangle, from each copy's nonzeros and then the tethers' diagonal."""
        first = _flat([*(c.variables[:, c.element.hessian_rows] for c in self._copies), tethered], int)
        second = _flat([*(c.variables[:, c.element.hessian_columns] for c in self._copies), tethered], int)
        shape = self.variable_count, self.variable_count
        pattern, places = _pattern(np.minimum(first, second), np.maximum(first, second), shape)
        return ca.sparsity_cast(_add_up(parts, places, pattern.nnz()), pattern)
