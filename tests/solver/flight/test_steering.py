import numpy as np
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from solver.flight.steering import BurnTable, Steering

RANDOM = np.random.default_rng(3)
BURNS = [
    BurnTable(np.array(rows), RANDOM.uniform(0.2, 1, len(rows)), RANDOM.normal([0, 2, 0], 0.5, (len(rows), 3)))
    for rows in ([10.0, 20, 35, 40, 60], [60.0, 90])
]


def test_both_forms_follow_the_tables_between_their_rows():
    steering, burn, time_s = Steering(BURNS), BURNS[0], np.array([12.0, 36, 55])
    throttle, direction = np.interp(time_s, burn.time_s, burn.throttle), CubicSpline(burn.time_s, burn.direction_rtn)
    found_throttle, unit = steering.beside(time_s)(time_s)
    assert_allclose(found_throttle, throttle)
    assert_allclose(unit.T, direction(time_s) / np.linalg.norm(direction(time_s), axis=1, keepdims=True))
    a_second_on = steering.cubics_from(time_s - 1).sum(axis=1)
    assert_allclose(a_second_on, np.column_stack([direction(time_s), throttle]))


def test_the_side_chooses_the_control_at_a_switch():
    throttle, direction = Steering(BURNS).beside(np.array([9.0, 11, 59, 61, 91]))(np.array([10.0, 10, 60, 60, 90]))
    assert_allclose(throttle, [0, BURNS[0].throttle[0], BURNS[0].throttle[-1], BURNS[1].throttle[0], 0])
    assert_allclose(np.linalg.norm(direction, axis=0), [0, 1, 1, 1, 0])
