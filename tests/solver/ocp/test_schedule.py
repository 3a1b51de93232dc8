"""A blackout must not cut an arc into two that lie nearer than a schedule allows."""

import numpy as np
import pytest

from solver.ocp.mesh import Arcs, Mode
from solver.ocp.schedule import widened

ARCS = Arcs(np.array([0.0, 1, 5, 8]), np.array([[Mode.LOWER], [Mode.UPPER], [Mode.LOWER]]))


@pytest.mark.parametrize(
    ("blackouts", "least_gap", "active"),
    [
        ([[1.5, 1.6]], 1.0, [[1.6, 5]]),
        ([[4, 4.1]], 1.0, [[1, 4]]),
        ([[4, 4.1]], 0.1, [[1, 4], [4.1, 5]]),
        ([[0.5, 0.6], [4.9, 5.1]], 1.0, [[1, 4.9]]),
        ([[1.2, 1.3], [2, 2.1], [4, 4.1], [4.5, 4.6]], 1.0, [[2.1, 4]]),
    ],
)
def test_a_brief_blackout_leaves_the_longer_piece(blackouts, least_gap, active):
    blackouts = np.array(blackouts, dtype=float)
    arcs = ARCS.painted(widened(blackouts, blackouts, ARCS, least_gap), 0, Mode.LOWER)
    assert np.column_stack([arcs.edges[:-1], arcs.edges[1:]])[~arcs.idle].tolist() == active
