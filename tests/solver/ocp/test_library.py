"""The manual's example, and the parts that the driver rests on."""

import re
from dataclasses import replace
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from solver.ocp import Guess, Model, Problem, solve
from solver.ocp.driver import solve_arcs
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Parts
from solver.ocp.radau import interpolated, radau
from solver.ocp.settings import Settings
from solver.ocp.singular import Regulariser
from solver.ocp.structure import jump_sizes


def test_the_example_in_the_manual_prints_what_it_says(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[3] / "docs/method.md").read_text(), re.S)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)


@pytest.mark.parametrize("count", [1, 3, 8])
def test_radau_quadrature_is_exact_to_its_degree(count):
    powers = np.arange(2 * count - 1)
    assert radau(count).weights @ radau(count).points[:, None] ** powers == pytest.approx(1 / (powers + 1))


def test_a_jump_is_told_from_a_steep_slope():
    times = (np.arange(160) + np.random.default_rng(1).uniform(0, 0.5, 160)) / 160
    sizes = jump_sizes(times, np.sin(6 * times) + 0.7 * (times > 0.4))
    assert np.flatnonzero(np.abs(sizes) > 0.1).tolist() == [np.searchsorted(times, 0.4) - 1]
    assert sizes.max() == pytest.approx(0.7, abs=0.05)


def test_states_and_costates_match_a_closed_form():
    model = Model(1, [(-5, 5)], lambda at: at.control, lambda at: (at.state[0] ** 2 + at.control[0] ** 2) / 2)
    solution = solve(Problem(model, initial_state=[1], end=(2, 2)), Guess([0, 2], [[1], [0]], [[0], [0]]))
    times = np.linspace(0, 2, 7)
    states, _, costates = solution.sample(times)
    assert states[:, 0] == pytest.approx(np.cosh(2 - times) / np.cosh(2), abs=1e-7)
    assert costates[:, 0] == pytest.approx(np.sinh(2 - times) / np.cosh(2), abs=1e-6)


def test_arcs_that_the_switching_function_asks_for_are_added():
    model = Model(1, [(0, 1)], lambda at: [at.control[0] * ca.sin(at.time)], switched=[0])
    problem = Problem(model, lambda ends: -ends.final[0], [0], end=(12, 12))
    one_arc = Arcs(np.array([0.0, 1.0, 2.0, 12.0]), np.array([[Mode.LOWER], [Mode.UPPER], [Mode.LOWER]]))
    solution = solve_arcs(problem, one_arc, Guess([0, 12], [[0], [1]], [[0], [0]]), Settings(switch_reach=1.0))
    assert solution.cost == pytest.approx(-4)
    assert solution.arcs.switch_times(0) == pytest.approx(np.pi * np.arange(1, 4), abs=1e-4)


def test_one_arc_stays_when_all_have_vanished():
    arcs = Arcs(np.array([0.0, 1e-9, 3e-9]), np.array([[Mode.LOWER], [Mode.UPPER]]))
    assert arcs.without(np.array([True, True])).modes.tolist() == [[Mode.UPPER]]


def test_a_mesh_of_no_width_needs_no_regularisation():
    model = Model(1, [(-1, 1)], lambda at: [at.control[0]], lambda at: at.state[0] ** 2, switched=[0])
    found = solve(Problem(model, initial_state=[5], end=(1, 1)), Guess([0, 1], [[5], [4]], [[0], [0]]))
    collapsed = replace(found, mesh=replace(found.mesh, edges=0 * found.mesh.edges))
    assert Regulariser().has_vanished(collapsed)


def test_interpolation_is_exact_to_its_degree():
    support, places = radau(3).support, np.array([0.0, 0.3, 1.0])
    cubics = np.concatenate([support**3, 1 - support**2])[:, None]
    found = interpolated(support, cubics, np.array([0, 4, 0]), places)
    assert found[:, 0] == pytest.approx([0.0, 0.91, 1.0])


def test_parts_give_the_solution_of_the_sum_written_out():
    gains, guess = np.array([1.0, 2.0, 0.5]), Guess([0, 1], [[0, 0], [1, 1]], [[0] * 3] * 2)

    def push(gain, control):
        return np.array([gain * control, control**2])

    part = Model(2, [(-5, 5)], lambda at: push(at.constants[0], at.control[0]), constant_count=1)
    models = (
        Model(2, [(-5, 5)] * 3, lambda at: sum(map(push, gains, at.control)) - [at.state[0], 0]),
        Model(2, [(-5, 5)] * 3, lambda at: [-at.state[0], 0], parts=Parts(part, gains[:, None], 0, 0)),
    )
    whole, parted = (solve(Problem(x, lambda at: at.final[1] - at.final[0], [0, 0], end=(1, 1)), guess) for x in models)
    assert parted.cost == pytest.approx(whole.cost) == pytest.approx(-gains @ gains * (1 - np.exp(-2)) / 8)
    assert parted.controls == pytest.approx(whole.controls, abs=1e-6)
