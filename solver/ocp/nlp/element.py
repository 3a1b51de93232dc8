"""The element functions of a partially separable program: small functions, each used many times."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from solver.native.tape import Evaluator, point_by_point, taped
from solver.ocp.arrays import Ints


def _nonzeros(matrix: ca.SX) -> tuple[ca.SX, Ints, Ints]:
    rows, columns = matrix.sparsity().get_triplet()
    return matrix.nz[:], np.array(rows, dtype=int), np.array(columns, dtype=int)


class Element:
    """A cost and constraint rows as functions of a few variables, with their exact derivatives.

    `inputs` are the variables, the data and the constants. The rows are `terms`, which add to rows that the program
    already has, and then `constraints`, each (lower, value, upper). An element that `is_single` has only one copy,
    which would not repay a tape. Each evaluator reads the inputs, the cost's weight and the rows' multipliers.
    """

    def __init__(
        self, inputs: Sequence[ca.SX], cost: Any, terms: Any, constraints: Sequence[Any], is_single: bool = False
    ) -> None:
        self.lower, self.upper = (np.array([row[side] for row in constraints], dtype=float) for side in (0, 2))
        cost, rows = ca.densify(ca.SX(cost)), ca.densify(ca.vertcat(ca.SX(0, 1), terms, *(x[1] for x in constraints)))
        cost, rows = (cost, rows) if is_single else ca.cse([cost, rows])
        cost_weight, multipliers = ca.SX.sym("cost_weight"), ca.SX.sym("multipliers", rows.numel())
        variables, table = inputs[0], ca.vertcat(*inputs, cost_weight, multipliers)

        def evaluator(*outputs: ca.SX) -> Evaluator:
            function = ca.Function("element", [table], list(outputs), {"cse": not is_single})
            return point_by_point(function) if is_single else taped(function)

        lagrangian = cost_weight * cost + ca.dot(multipliers, rows)
        gradient, _, self.gradient_columns = _nonzeros(ca.jacobian(cost, variables))
        jacobian, self.jacobian_rows, self.jacobian_columns = _nonzeros(ca.jacobian(rows, variables))
        hessian, self.hessian_rows, self.hessian_columns = _nonzeros(ca.triu(ca.hessian(lagrangian, variables)[0]))
        self.row_count = rows.numel()
        self.cost_and_rows, self.gradient = evaluator(cost, rows), evaluator(gradient)
        self.jacobian, self.hessian = evaluator(jacobian), evaluator(hessian)
