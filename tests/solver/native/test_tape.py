"""The tape against CasADi's own evaluation."""

import casadi as ca
import numpy as np
import pytest

from solver.native import tape, warn_of_fallback
from solver.ocp.arrays import evaluate

X, Y = ca.SX.sym("x"), ca.SX.sym("y")
ARITHMETIC = sorted({*tape.KNOWN, *tape.ALIASES} - {ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST})
BINARY = {ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_DIV, ca.OP_ATAN2, ca.OP_POW, ca.OP_CONSTPOW, ca.OP_FMIN, ca.OP_FMAX}
BINARY |= {ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_OR, ca.OP_IF_ELSE_ZERO}
VALUES = [-np.inf, -2.5, -1.0, -0.3, 0.0, 0.3, 1.0, 2.0, 800.0, np.inf, np.nan]
PAIRS = np.array([(x, y) for x in VALUES for y in VALUES])


def operations(function):
    return {function.instruction_id(k) for k in range(function.n_instructions())}


def assert_as_casadi(function):
    assert len(PAIRS) > tape.LANES
    (found,) = evaluate(function, len(PAIRS), *PAIRS.T)
    np.testing.assert_allclose(found, [function(x, y).nonzeros() for x, y in PAIRS], rtol=4e-16)


@pytest.mark.parametrize("operation", ARITHMETIC)
def test_each_instruction_gives_what_casadi_does_even_out_of_its_domain(operation):
    operand = ca.SX(2.5) if operation == ca.OP_CONSTPOW else Y
    result = ca.SX.binary(operation, X, operand) if operation in BINARY else ca.SX.unary(operation, X)
    function = ca.Function("one", [X, Y], [result])
    assert operation in operations(function)
    assert_as_casadi(function)


def test_an_instruction_that_the_tape_lacks_is_left_to_casadi_with_a_warning(caplog):
    warn_of_fallback.cache_clear()
    assert_as_casadi(ca.Function("rare", [X, Y], [ca.erf(X) + Y]))
    assert caplog.messages == [f"The tape lacks CasADi's instructions [{ca.OP_ERF}], so CasADi evaluates them."]


def test_registers_that_are_used_again_keep_their_order():
    result = X
    for k in range(1, 30):
        result = ca.sin(result * Y + k) - result * result / k
    assert_as_casadi(ca.Function("long", [X, Y], [ca.vertcat(result, 7, Y, ca.gradient(result, Y))]))


def test_one_row_serves_for_all_and_no_rows_give_none():
    pair = ca.SX.sym("pair", 2)
    function = ca.Function("scaled", [X, pair], [X * pair, X + 1])
    scaled, following = evaluate(function, 3, [1, 2, 3], [10, 20])
    assert (scaled.tolist(), following.tolist()) == ([[10, 20], [20, 40], [30, 60]], [[2], [3], [4]])
    assert [x.shape for x in evaluate(function, 0, [], [10, 20])] == [(0, 2), (0, 1)]
