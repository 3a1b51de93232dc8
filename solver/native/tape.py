"""Evaluates a CasADi function at many independent points at once, such as the nodes of a mesh.

CasADi's interpreter spends most of its time on choosing the next instruction. Here the list of instructions, the tape,
is read once for a whole batch of points. The arithmetic and its order are the same as CasADi's.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate, pairwise

import casadi as ca
import numpy as np
from numpy import uintp
from numpy.typing import NDArray

from solver.native import warn_of_fallback
from solver.native.compiled import compiled

Table = NDArray[np.float64]  # contiguous: a row for each nonzero of the arguments or results, a column for each point
Evaluator = Callable[[Table, Table], None]  # reads a table of arguments, and fills a table of results

LANES = 64  # points at a time: enough to share the cost of an instruction, few enough to stay in the cache
KNOWN = {ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST, ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_DIV, ca.OP_NEG, ca.OP_INV}
KNOWN |= {ca.OP_SQRT, ca.OP_POW, ca.OP_EXP, ca.OP_LOG, ca.OP_SINH, ca.OP_COSH, ca.OP_TANH}
KNOWN |= {ca.OP_SIN, ca.OP_COS, ca.OP_TAN, ca.OP_ASIN, ca.OP_ACOS, ca.OP_ATAN, ca.OP_ATAN2, ca.OP_FLOOR, ca.OP_SIGN}
KNOWN |= {ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NOT, ca.OP_OR, ca.OP_IF_ELSE_ZERO, ca.OP_FABS, ca.OP_FMIN, ca.OP_FMAX}
# These need no code of their own, since the tape gives a unary instruction its operand twice.
ALIASES = {ca.OP_SQ: ca.OP_MUL, ca.OP_TWICE: ca.OP_ADD, ca.OP_CONSTPOW: ca.OP_POW}


def taped(function: ca.Function) -> Evaluator:
    """Return an evaluator for many points. Making it costs about as much as evaluating a thousand."""
    operations = [ALIASES.get(x, x) for x in map(function.instruction_id, range(function.n_instructions()))]
    if unknown := set(operations) - KNOWN:
        warn_of_fallback(f"The tape lacks CasADi's instructions {sorted(unknown)}, so CasADi evaluates them.")
        return point_by_point(function)
    return partial(_run, *_instructions(function, operations), function.sz_w() + 1)


def point_by_point(function: ca.Function) -> Evaluator:
    """Return an evaluator that uses CasADi's interpreter, which suits a function needed at a single point."""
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
    """Return the rows that each argument has in the table of arguments, and each result in the table of results."""
    sizes = map(function.nnz_in, range(function.n_in())), map(function.nnz_out, range(function.n_out()))
    ins, outs = ([slice(*ends) for ends in pairwise(accumulate(x, initial=0))] for x in sizes)
    return ins, outs


def _instructions(function: ca.Function, operations: list[int]) -> tuple[NDArray[np.uint32], NDArray[np.float64]]:
    """Return the tape, as rows of (operation, destination, first operand, second operand), and its constants.

    Each result goes to a spare register, because a loop that overwrote its own operand would not be vectorised.
    """
    ins, outs = table_rows(function)
    *registers, spare = range(function.sz_w() + 1)
    rows: list[tuple[int, int, int, int]] = []
    constants: list[float] = []
    for k, operation in enumerate(operations):
        given, target = function.instruction_input(k), function.instruction_output(k)
        if operation == ca.OP_OUTPUT:
            rows.append((operation, outs[target[0]].start + target[1], registers[given[0]], 0))
            continue
        if operation == ca.OP_INPUT:
            rows.append((operation, spare, ins[given[0]].start + given[1], 0))
        elif operation == ca.OP_CONST:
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
            if operation == ca.OP_MUL:
                for i in range(lanes):
                    work[to, i] = work[a, i] * work[b, i]
            elif operation == ca.OP_ADD:
                for i in range(lanes):
                    work[to, i] = work[a, i] + work[b, i]
            elif operation == ca.OP_SUB:
                for i in range(lanes):
                    work[to, i] = work[a, i] - work[b, i]
            elif operation == ca.OP_DIV:
                for i in range(lanes):
                    work[to, i] = work[a, i] / work[b, i]
            elif operation == ca.OP_NEG:
                for i in range(lanes):
                    work[to, i] = -work[a, i]
            elif operation == ca.OP_INPUT:
                for i in range(lanes):
                    work[to, i] = arguments[a, start + i]
            elif operation == ca.OP_OUTPUT:
                for i in range(lanes):
                    results[to, start + i] = work[a, i]
            elif operation == ca.OP_CONST:
                for i in range(lanes):
                    work[to, i] = constants[a]
            else:
                for i in range(lanes):
                    work[to, i] = _rarer(operation, work[a, i], work[b, i])


@compiled
def _rarer(operation: int, x: float, y: float) -> float:
    """Apply one of the instructions that are too rare to need a vectorised loop."""
    if operation == ca.OP_INV:
        return 1 / x
    if operation == ca.OP_SQRT:
        return math.sqrt(x)
    if operation == ca.OP_SIN:
        return math.sin(x)
    if operation == ca.OP_COS:
        return math.cos(x)
    if operation == ca.OP_TAN:
        return math.tan(x)
    if operation == ca.OP_ASIN:
        return math.asin(x)
    if operation == ca.OP_ACOS:
        return math.acos(x)
    if operation == ca.OP_ATAN:
        return math.atan(x)
    if operation == ca.OP_ATAN2:
        return math.atan2(x, y)
    if operation == ca.OP_EXP:
        return math.exp(x)
    if operation == ca.OP_LOG:
        return math.log(x)
    if operation == ca.OP_POW:
        return math.pow(x, y)
    if operation == ca.OP_SINH:
        return math.sinh(x)
    if operation == ca.OP_COSH:
        return math.cosh(x)
    if operation == ca.OP_TANH:
        return math.tanh(x)
    if operation == ca.OP_LT:
        return 1.0 if x < y else 0.0
    if operation == ca.OP_LE:
        return 1.0 if x <= y else 0.0
    if operation == ca.OP_EQ:
        return 1.0 if x == y else 0.0
    if operation == ca.OP_NOT:
        return 0.0 if x else 1.0
    if operation == ca.OP_OR:
        return 1.0 if x or y else 0.0
    if operation == ca.OP_IF_ELSE_ZERO:
        return y if x else 0.0
    if operation == ca.OP_FABS:
        return abs(x)
    if operation == ca.OP_SIGN:
        return -1.0 if x < 0 else 1.0 if x > 0 else x
    if operation == ca.OP_FMIN:
        return y if y < x or x != x else x
    if operation == ca.OP_FMAX:
        return y if y > x or x != x else x
    return np.floor(x)
