"""Machine code against CasADi's own evaluation."""

import math

import casadi as ca
import numpy as np
import pytest

from solver.native import warn_of_fallback
from solver.native.machine_code import ARITHMETIC, CALLS_OF_ONE, CALLS_OF_TWO, COMPARISONS, MachineCode

X, Y = ca.SX.sym("x"), ca.SX.sym("y")
BINARY = {ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_DIV, *COMPARISONS, *CALLS_OF_TWO}
VALUES = [-np.inf, -2.5, -1.0, -0.3, 0.0, 0.3, 1.0, 2.0, 800.0, np.inf, np.nan]


@pytest.mark.parametrize("operation", [*ARITHMETIC, *COMPARISONS, *CALLS_OF_ONE, *CALLS_OF_TWO])
def test_each_instruction_gives_what_casadi_does_even_out_of_its_domain(operation):
    operand = ca.SX(2.5) if operation == ca.OP_CONSTPOW else Y
    result = ca.SX.binary(operation, X, operand) if operation in BINARY else ca.SX.unary(operation, X)
    function, xs, ys = ca.Function("one", [X, Y], [result]), np.repeat(VALUES, 11), np.tile(VALUES, 11)
    assert operation in map(function.instruction_id, range(function.n_instructions()))
    MachineCode(function)(xs, ys, found := np.empty(len(xs)))
    np.testing.assert_allclose(found, [float(function(x, y)) for x, y in zip(xs, ys, strict=True)], rtol=4e-16)


def test_a_point_may_start_from_the_result_of_the_last():
    pair, rows = ca.SX.sym("pair", 2), np.ones((6, 2))
    MachineCode(ca.Function("next", [pair], [ca.vertcat(pair[1], pair[0] + 0.5 * pair[1])]))(rows[:-1], rows[1:])
    assert rows[:, 1].tolist() == [1, 1.5, 1.75, 2.375, 2.9375, 3.84375]


@pytest.mark.parametrize("results", [np.empty(2), np.empty(6)[::2], np.empty(3, np.float32)])
def test_a_table_that_would_be_overrun_or_misread_is_refused(results):
    with pytest.raises(ValueError, match="3 contiguous rows"):
        MachineCode(ca.Function("twice", [X], [2 * X]))(np.ones(3), results)


def test_casadi_evaluates_chained_rows_of_a_function_with_an_unknown_instruction():
    pair, gains = ca.SX.sym("pair", 2), np.array([0.5, 2.0, -1.0])
    code = MachineCode(ca.Function("rare", [pair, X], [ca.vertcat(pair[1], pair[0] + ca.erf(X * pair[1])), 2 * X]))
    rows, doubled, expected = np.ones((4, 2)), np.empty(3), [1.0, 1.0]
    gains.flags.writeable = False
    code(rows[:-1], gains, rows[1:], doubled)
    for gain in gains:
        expected.append(expected[-2] + math.erf(gain * expected[-1]))
    assert rows[:, 1] == pytest.approx(expected[1:], rel=1e-14)
    assert doubled.tolist() == [1, 4, -2]


def test_the_fallback_is_logged_once_and_checks_its_tables(caplog):
    warn_of_fallback.cache_clear()
    for _ in range(2):
        code = MachineCode(ca.Function("rare", [X], [ca.erf(X)]))
        code(np.ones(3), np.empty(3))
        code(np.ones(0), np.empty(0))
    assert caplog.messages == [f"CasADi's instructions [{ca.OP_ERF}] have no machine code, so CasADi evaluates them."]
    with pytest.raises(ValueError, match="3 contiguous rows"):
        code(np.ones(3), np.empty(2))
