"""Problems with known answers, each from a two-row guess with no structure given."""

import math

import casadi as ca
import numpy as np
import pytest

from solver.ocp import Guess, Model, Problem, solve
from solver.ocp.mesh import Mode


def robot_arm():
    def rates(at):
        rho, rho_rate, _, theta_rate, phi, phi_rate = at.state
        inertia = ((5 - rho) ** 3 + rho**3) / 3
        push, turn, tilt = at.control
        return [rho_rate, push / 5, theta_rate, turn / (inertia * ca.sin(phi) ** 2), phi_rate, tilt / inertia]

    first, last = [4.5, 0, 0, 0, math.pi / 4, 0], [4.5, 0, 2 * math.pi / 3, 0, math.pi / 4, 0]
    model = Model(6, [(-1, 1)] * 3, rates, switched=[0, 1, 2])
    problem = Problem(model, lambda ends: ends.end, first, last, end=(0.1, 100))
    return problem, Guess([0, 10], [first, last], np.zeros((2, 3)))


def goddard_rocket():
    def rates(at):
        (height, speed, mass), (thrust,) = at.state, at.control
        drag = 5.49153484923381e-5 * speed**2 * ca.exp(-height / 23800)
        return [speed, (thrust - drag) / mass - 32.174, -thrust / 1580.9425279876559]

    model = Model(3, [(0, 193.044)], rates, switched=[0])
    problem = Problem(model, lambda ends: -ends.final[0], [0, 0, 3], [None, None, 1], end=(1, 100))
    return problem, Guess([0, 40], [[0, 0, 3], [10000, 0, 1]], [[100], [100]])


def jacobson():
    model = Model(
        2,
        [(-1, 1)],
        rates=lambda at: [at.state[1], at.control[0]],
        running_cost=lambda at: (at.state[0] ** 2 + at.state[1] ** 2) / 2,
        switched=[0],
    )
    return Problem(model, initial_state=[0, 1], end=(5, 5)), Guess([0, 5], [[0, 1], [0, 0]], [[0], [0]])


def catalyst_mixing():
    def rates(at):
        (first, second), (mix,) = at.state, at.control
        return [mix * (10 * second - first), mix * (first - 10 * second) - (1 - mix) * second]

    problem = Problem(Model(2, [(0, 1)], rates, switched=[0]), lambda ends: sum(ends.final) - 1, [1, 0], end=(1, 1))
    return problem, Guess([0, 1], [[1, 0], [1, 0]], [[0.5], [0.5]])


def test_robot_arm_has_five_switches_in_three_controls():
    solution = solve(*robot_arm())
    assert solution.converged
    assert solution.cost == pytest.approx(9.140911746, rel=1e-6)
    known = [[2.285227936, 6.855683809], [4.570455873], [2.796043210, 6.344868536]]
    for control, times in enumerate(known):
        assert solution.arcs.switch_times(control) == pytest.approx(times, abs=1e-5 * 9.14)
    assert not np.any(solution.arcs.modes == Mode.SINGULAR)


@pytest.mark.parametrize(
    ("statement", "cost", "modes", "edges"),
    [
        (goddard_rocket, -18550.8718638, [Mode.UPPER, Mode.SINGULAR, Mode.LOWER], [0, 13.75127, 21.98736, 42.88791]),
        (jacobson, 0.3769919303, [Mode.LOWER, Mode.SINGULAR], [0, 1.4137640876, 5]),
        (catalyst_mixing, -0.0480556859, [Mode.UPPER, Mode.SINGULAR, Mode.LOWER], [0, 0.136299035, 0.725230108, 1]),
    ],
)
def test_singular_arcs_are_found(statement, cost, modes, edges):
    solution = solve(*statement())
    assert solution.converged
    assert solution.cost == pytest.approx(cost, rel=1e-6)
    assert solution.arcs.modes[:, 0].tolist() == modes
    assert solution.arcs.edges == pytest.approx(edges, abs=1e-3 * min(1, edges[-1]))


def test_the_singular_control_takes_its_known_value():
    controls = solve(*catalyst_mixing()).sample(np.linspace(0.2, 0.7, 11)).controls
    assert controls == pytest.approx(0.2271420827, abs=1e-3)
