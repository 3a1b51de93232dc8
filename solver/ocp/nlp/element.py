"""A small function of which a program holds many copies."""

import casadi as ca
import numpy as np

from solver.native.tape import Evaluator, point_by_point, taped
from solver.ocp.arrays import Ints


def _nonzeros(matrix: ca.SX) -> tuple[ca.SX, Ints, Ints]:
    rows, columns = matrix.sparsity().get_triplet()
    return matrix.nz[:], np.array(rows, dtype=int), np.array(columns, dtype=int)


class Element:
    """A cost and constraint rows as functions of a few variables, with their exact derivatives.

    Each reads one table: the variables, data and constants, then for the Hessian the cost's weight and the rows'
    multipliers. Seeking common terms, and a tape, pay only if there are many copies of it.
    """

    def __init__(
        self, variables: ca.SX, data: ca.SX, constants: ca.SX, cost: ca.SX, rows: ca.SX, is_single: bool = False
    ) -> None:
        cost, rows = ca.densify(ca.SX(cost)), ca.densify(rows)
        cost, rows = (cost, rows) if is_single else ca.cse([cost, rows])
        cost_weight, multipliers = ca.SX.sym("cost_weight"), ca.SX.sym("multipliers", rows.numel())
        inputs = ca.vertcat(variables, data, constants, cost_weight, multipliers)

        def evaluator(*outputs: ca.SX) -> Evaluator:
            function = ca.Function("element", [inputs], list(outputs), {"cse": not is_single})
            return point_by_point(function) if is_single else taped(function)

        lagrangian = cost_weight * cost + ca.dot(multipliers, rows)
        gradient, _, self.gradient_columns = _nonzeros(ca.jacobian(cost, variables))
        jacobian, self.jacobian_rows, self.jacobian_columns = _nonzeros(ca.jacobian(rows, variables))
        hessian, self.hessian_rows, self.hessian_columns = _nonzeros(ca.triu(ca.hessian(lagrangian, variables)[0]))
        self.row_count = rows.numel()
        self.cost_and_rows, self.gradient = evaluator(cost, rows), evaluator(gradient)
        self.jacobian, self.hessian = evaluator(jacobian), evaluator(hessian)
