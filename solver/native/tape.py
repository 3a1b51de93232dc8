"""A CasADi function evaluated at many points at once.

CasADi steps through a function's instructions once for each point, and spends most of that time on choosing the next.
Here each instruction is applied to a row of points. The arithmetic and its order are the same.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate, pairwise

import casadi as ca
import numpy as np
from numpy import uintp
from numpy.typing import NDArray

from solver.native.compiled import compiled

Table = NDArray[np.float64]  # contiguous: a row for each nonzero of the arguments or results, a column for each point
Evaluator = Callable[[Table, Table], None]  # reads the first, and fills the second

LANES = 64  # points at a time: enough to share the cost of an instruction, few enough to stay in the cache
INPUT, OUTPUT, CONSTANT = ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST
ADD, SUB, MUL, DIV, NEG = ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_DIV, ca.OP_NEG
SQUARE, TWICE, INVERSE, SQRT = ca.OP_SQ, ca.OP_TWICE, ca.OP_INV, ca.OP_SQRT
SIN, COS, TAN, ASIN, ACOS, ATAN = ca.OP_SIN, ca.OP_COS, ca.OP_TAN, ca.OP_ASIN, ca.OP_ACOS, ca.OP_ATAN
ATAN2, EXP, LOG, POW, FIXED_POW = ca.OP_ATAN2, ca.OP_EXP, ca.OP_LOG, ca.OP_POW, ca.OP_CONSTPOW
SINH, COSH, TANH, LOG1P, EXPM1 = ca.OP_SINH, ca.OP_COSH, ca.OP_TANH, ca.OP_LOG1P, ca.OP_EXPM1
LESS, AT_MOST, EQUAL, NOT, IF = ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NOT, ca.OP_IF_ELSE_ZERO
ABS, SIGN, MIN, MAX, FLOOR = ca.OP_FABS, ca.OP_SIGN, ca.OP_FMIN, ca.OP_FMAX, ca.OP_FLOOR
KNOWN = {INPUT, OUTPUT, CONSTANT, ADD, SUB, MUL, DIV, NEG, SQUARE, TWICE, INVERSE, SQRT, SIN, COS, TAN, ASIN, ACOS}
KNOWN |= {ATAN, ATAN2, EXP, LOG, POW, FIXED_POW, SINH, COSH, TANH, LOG1P, EXPM1}
KNOWN |= {LESS, AT_MOST, EQUAL, NOT, IF, ABS, SIGN, MIN, MAX, FLOOR}


def taped(function: ca.Function) -> Evaluator:
    """Reading the instructions costs as much as a thousand points. One that is not known leaves it all to CasADi."""
    operations = [function.instruction_id(k) for k in range(function.n_instructions())]
    if not KNOWN.issuperset(operations):
        return point_by_point(function)
    return partial(_run, *_instructions(function, operations), function.sz_w() + 1)


def point_by_point(function: ca.Function) -> Evaluator:
    """By CasADi itself, which suits a function that is used at a single point."""
    point, found = np.zeros(function.nnz_in()), np.zeros(function.nnz_out())
    buffer, run = function.buffer()  # A plain call copies through lists, many times slower.
    ins, outs = table_rows(function)
    for i, rows in enumerate(ins):
        buffer.set_arg(i, point[rows].data)
    for i, rows in enumerate(outs):
        buffer.set_res(i, found[rows].data)

    def evaluate(arguments: Table, results: Table, _kept_alive: object = (function, buffer)) -> None:
        for column in range(arguments.shape[1]):
            point[:] = arguments[:, column]
            run()
            results[:, column] = found

    return evaluate


def table_rows(function: ca.Function) -> tuple[list[slice], list[slice]]:
    """Those of each argument, and of each result."""
    sizes = map(function.nnz_in, range(function.n_in())), map(function.nnz_out, range(function.n_out()))
    ins, outs = ([slice(*ends) for ends in pairwise(accumulate(x, initial=0))] for x in sizes)
    return ins, outs


def _instructions(function: ca.Function, operations: list[int]) -> tuple[NDArray[np.uint32], NDArray[np.float64]]:
    """Rows of (operation, where to write, first operand, second operand), and the constants that they name.

    Each result goes to a spare register. A loop that wrote over its own operand would take one point at a time.
    """
    ins, outs = table_rows(function)
    *registers, spare = range(function.sz_w() + 1)
    rows: list[tuple[int, int, int, int]] = []
    constants: list[float] = []
    for k, operation in enumerate(operations):
        given, target = function.instruction_input(k), function.instruction_output(k)
        if operation == OUTPUT:
            rows.append((operation, outs[target[0]].start + target[1], registers[given[0]], 0))
            continue
        if operation == INPUT:
            rows.append((operation, spare, ins[given[0]].start + given[1], 0))
        elif operation == CONSTANT:
            rows.append((operation, spare, len(constants), 0))
            constants.append(function.instruction_constant(k))
        else:
            rows.append((operation, spare, registers[given[0]], registers[given[-1]]))
        registers[target[0]], spare = spare, registers[target[0]]
    return np.array(rows, dtype=np.uint32).reshape(-1, 4), np.array(constants, dtype=float)


@compiled
def _run(instructions: NDArray[np.uint32], constants: Table, registers: int, arguments: Table, results: Table) -> None:
    # Unsigned indices spare each access the test for a negative one.
    count = arguments.shape[1]
    width = min(count, LANES)
    work = np.empty((registers, width))
    for first in range(0, count, LANES):
        start, lanes = uintp(first), uintp(min(width, count - first))
        for k in range(len(instructions)):
            operation, to, a, b = instructions[k, 0], instructions[k, 1], instructions[k, 2], instructions[k, 3]
            if operation == MUL:
                for i in range(lanes):
                    work[to, i] = work[a, i] * work[b, i]
            elif operation == ADD:
                for i in range(lanes):
                    work[to, i] = work[a, i] + work[b, i]
            elif operation == SUB:
                for i in range(lanes):
                    work[to, i] = work[a, i] - work[b, i]
            elif operation == DIV:
                for i in range(lanes):
                    work[to, i] = work[a, i] / work[b, i]
            elif operation == NEG:
                for i in range(lanes):
                    work[to, i] = -work[a, i]
            elif operation == TWICE:
                for i in range(lanes):
                    work[to, i] = 2 * work[a, i]
            elif operation == SQUARE:
                for i in range(lanes):
                    work[to, i] = work[a, i] * work[a, i]
            elif operation == INPUT:
                for i in range(lanes):
                    work[to, i] = arguments[a, start + i]
            elif operation == OUTPUT:
                for i in range(lanes):
                    results[to, start + i] = work[a, i]
            elif operation == CONSTANT:
                for i in range(lanes):
                    work[to, i] = constants[a]
            else:
                for i in range(lanes):
                    work[to, i] = _rarer(operation, work[a, i], work[b, i])


@compiled
def _rarer(operation: int, x: float, y: float) -> float:
    if operation == INVERSE:
        return 1 / x
    if operation == SQRT:
        return math.sqrt(x)
    if operation == SIN:
        return math.sin(x)
    if operation == COS:
        return math.cos(x)
    if operation == TAN:
        return math.tan(x)
    if operation == ASIN:
        return math.asin(x)
    if operation == ACOS:
        return math.acos(x)
    if operation == ATAN:
        return math.atan(x)
    if operation == ATAN2:
        return math.atan2(x, y)
    if operation == EXP:
        return math.exp(x)
    if operation == LOG:
        return math.log(x)
    if operation in (POW, FIXED_POW):
        return math.pow(x, y)
    if operation == SINH:
        return math.sinh(x)
    if operation == COSH:
        return math.cosh(x)
    if operation == TANH:
        return math.tanh(x)
    if operation == LOG1P:
        return math.log1p(x)
    if operation == EXPM1:
        return math.expm1(x)
    return _chosen(operation, x, y)


@compiled
def _chosen(operation: int, x: float, y: float) -> float:
    if operation == LESS:
        return 1.0 if x < y else 0.0
    if operation == AT_MOST:
        return 1.0 if x <= y else 0.0
    if operation == EQUAL:
        return 1.0 if x == y else 0.0
    if operation == NOT:
        return 0.0 if x else 1.0
    if operation == IF:
        return y if x else 0.0
    if operation == ABS:
        return abs(x)
    if operation == SIGN:
        return -1.0 if x < 0 else 1.0 if x > 0 else x
    if operation == MIN:
        return y if y < x or x != x else x
    if operation == MAX:
        return y if y > x or x != x else x
    return np.floor(x)
