import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from solver.transfer.impulses.chain import anomalies_after, coasted

POSITION = np.array([1.0, 0.2, -0.1])


def integrated(velocity, time):
    def rates(_, state):
        radius = np.linalg.norm(state[:3])
        return [*state[3:6], *(-state[:3] / radius**3), np.linalg.norm(np.cross(state[:3], state[3:6])) / radius**2]

    return solve_ivp(rates, (0, time), [*POSITION, *velocity, 0], "DOP853", rtol=1e-12, atol=1e-13).y[:, -1]


@pytest.mark.parametrize("over_escape", [0.4, 0.7071, 0.97, 1.0, 1.6])
@pytest.mark.parametrize("time", [0.01, -3.0, 40.0])
def test_a_coast_on_any_conic_is_newtons(over_escape, time):
    direction = np.array([0.1, 0.9, 0.3])
    velocity = over_escape * math.sqrt(2 / np.linalg.norm(POSITION)) * direction / np.linalg.norm(direction)
    there = coasted(POSITION, velocity, anomalies_after(POSITION, velocity, np.array([time])))
    found = [*there.positions[0], *there.velocities[0], there.angles[0]]
    assert_allclose(found, integrated(velocity, time), rtol=1e-6, atol=1e-6)
