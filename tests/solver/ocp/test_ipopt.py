"""IPOPT as it is called through its C interface."""

import os
import signal
import subprocess
import sys

import casadi as ca
import numpy as np
import pytest

from solver.native import warn_of_fallback
from solver.ocp.nlp import frontal, ipopt, linear_solver
from solver.ocp.nlp.element import Element
from solver.ocp.nlp.functions import Functions
from solver.ocp.nlp.program import Program
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve
from tests.support.processes import CHECKOUT
from tests.support.transfers import SHORT

# Problem 71 of Hock and Schittkowski, "Test Examples for Nonlinear Programming Codes" (1981).
START, OPTIMUM, LEAST_COST = [1.0, 5.0, 5.0, 1.0], [1.0, 4.7429994, 3.8211503, 1.3794082], 17.0140173


def one_copy(x, cost, rows, start, bounds, row_bounds):
    program, none = Program([]), ca.SX(0, 1)
    variables = program.add_variables(np.array([start]), *bounds)
    constraints = zip(*map(np.atleast_1d, row_bounds), rows.nonzeros(), strict=True)
    element = Element((x, none, none), cost, none, [(low, row, high) for low, high, row in constraints])
    program.add_copies(element, variables, np.empty((1, 0)))
    return program


def textbook():
    x = ca.SX.sym("x", 4)
    cost, rows = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2], ca.vertcat(x[0] * x[1] * x[2] * x[3], ca.sumsqr(x))
    return one_copy(x, cost, rows, START, (1, 5), ([25, 40], [np.inf, 40]))


@pytest.fixture
def factorisations(monkeypatch):
    calls, factorise = [], frontal.Frontal.factorise
    monkeypatch.setattr(frontal.Frontal, "factorise", lambda *given: calls.append(given) or factorise(*given))
    return calls


def assert_optimal(found):
    assert found.converged
    assert (found.cost, found.values) == (pytest.approx(LEAST_COST), pytest.approx(OPTIMUM, abs=1e-6))


def test_the_frontal_solver_takes_the_steps(factorisations):
    assert_optimal(found := textbook().solve(10.0, {}))
    assert len(factorisations) >= found.iterations > 0
    assert found.linear_solver == "frontal"


def test_a_transfer_is_solved_on_mumps_with_one_warning_where_ipopt_has_no_hook(monkeypatch, factorisations, caplog):
    spec = resolve(parse_request(SHORT))
    warn_of_fallback.cache_clear()
    usual = solve(spec)
    assert (usual.solver.linear_solver, caplog.messages) == ("frontal", [])
    monkeypatch.setattr(linear_solver, "SET_FUNCTIONS", "no_such_function")
    factorisations.clear()
    found = solve(spec)
    assert (found.solver.linear_solver, found.solver.start_errors, factorisations) == ("mumps", 0, [])
    assert found.summary.final_mass_kg == pytest.approx(usual.summary.final_mass_kg, abs=1e-3)
    assert ["MUMPS" in message for message in caplog.messages] == [True]


def test_mumps_takes_the_steps_if_asked_for(factorisations):
    assert_optimal(found := textbook().solve(1.0, {"linear_solver": "mumps"}))
    assert (found.linear_solver, factorisations) == ("mumps", [])


def test_mumps_takes_the_steps_if_there_are_more_equations_than_free_variables(factorisations, caplog):
    x = ca.SX.sym("x", 2)
    program = one_copy(x, x[0], ca.vertcat(x[0] + x[1], x[0] * x[1]), [2.1, 1.0], ([-9, 1], [9, 1]), ([3, 2], [3, 2]))
    with caplog.at_level("INFO"):
        found = program.solve(1.0, {})
    assert (found.values, found.linear_solver, factorisations) == (pytest.approx([2, 1]), "mumps", [])
    assert "uses MUMPS" in caplog.text


@pytest.mark.parametrize("text", ["max_iter 1", "no_such_option 1"])
def test_an_options_file_in_the_working_directory_is_ignored(tmp_path, monkeypatch, text):
    (tmp_path / "ipopt.opt").write_text(text + "\n")
    monkeypatch.chdir(tmp_path)
    assert_optimal(textbook().solve(1.0, {}))
    assert not textbook().solve(1.0, {"option_file_name": "ipopt.opt"}).converged


def test_a_whole_number_serves_for_a_real_option_and_the_reverse():
    assert textbook().solve(1.0, {"acceptable_tol": 10, "max_iter": 2.0}).iterations == 2


def test_an_unknown_option_is_named():
    with pytest.raises(ValueError, match="no option tolerance"):
        textbook().solve(1.0, {"tolerance": 1e-3})


@pytest.mark.parametrize("step", [(Functions, "fill_hessian"), (frontal.Frontal, "factorise")])
def test_an_exception_comes_out_through_ipopt_which_then_solves_again(monkeypatch, step):
    def fail(*_):
        raise MemoryError

    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(*step, fail)
        textbook().solve(1.0, {})
    assert_optimal(textbook().solve(1.0, {}))


def test_ctrl_c_stops_a_run_within_an_iteration(monkeypatch, factorisations):
    monkeypatch.setattr(Functions, "cost", lambda _: signal.raise_signal(signal.SIGINT) or 0.0)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            textbook().solve(1.0, {})
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(factorisations) <= 1


def test_a_run_that_is_out_of_iterations_gives_its_last_point_that_keeps_the_rows(monkeypatch):
    def violation(iterations):
        x = ca.SX.sym("x", 2)
        on_a_circle = one_copy(x, x[1], ca.sumsqr(x), [0.02, 1.0], (-9, 9), (1, 1))
        return abs(np.sum(on_a_circle.solve(1.0, {"max_iter": iterations}).values ** 2) - 1)

    kept = violation(4)
    monkeypatch.setattr(ipopt, "NEARLY_FEASIBLE", -1.0)
    assert kept < 1e-3 < violation(4)


def test_a_run_reads_no_memory_that_it_has_not_written():
    litter = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0:glibc.malloc.perturb=1"}  # New memory is full of 0xFE.
    script = f"import runpy; print(runpy.run_path({__file__!r})['textbook']().solve(1.0, {{}}).status)"
    status = subprocess.check_output([sys.executable, "-c", script], env=os.environ | litter, cwd=CHECKOUT, text=True)
    assert status.strip() == "Solve_Succeeded"
