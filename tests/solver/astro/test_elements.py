import numpy as np
import pytest
from numpy.testing import assert_allclose

from solver.astro.elements import (
    cartesian_to_classical,
    cartesian_to_equinoctial,
    classical_to_cartesian,
    equinoctial_to_cartesian,
)

MU = 398600.4418


def random_classical(shape):
    low, high = [7000, 0.001, 0.01, 0.01, 0.01, 0.01], [90000, 0.97, 3.13, 6.27, 6.27, 6.27]
    return np.random.default_rng(1).uniform(low, high, (*shape, 6))


def test_classical_elements_of_a_textbook_state():
    # Curtis, Orbital Mechanics for Engineering Students, example 4.3.
    a, e, *angles = cartesian_to_classical([-6045, -3490, 2500], [-3.457, 6.618, 2.533], 398600)
    assert_allclose([a, e, *np.degrees(angles)], [8788, 0.1712, 153.2, 255.3, 20.07, 28.45], rtol=4e-4)


def test_classical_round_trip_keeps_the_leading_axes():
    elements = random_classical((20, 30))
    found = cartesian_to_classical(*classical_to_cartesian(elements, MU), MU)
    assert_allclose(np.stack(found, axis=-1), elements, rtol=1e-9)


def test_equinoctial_elements_follow_their_definition():
    elements = random_classical((500,))
    a, e, i, node, argument, anomaly = elements.T
    eccentric, tilt = e * np.exp(1j * (node + argument)), np.tan(i / 2) * np.exp(1j * node)
    longitude = np.angle(np.exp(1j * (node + argument + anomaly)))
    defined = np.column_stack([a * (1 - e**2), eccentric.real, eccentric.imag, tilt.real, tilt.imag, longitude])
    state = classical_to_cartesian(elements, MU)
    assert_allclose(cartesian_to_equinoctial(*state, MU), defined, rtol=1e-10, atol=1e-11)
    assert_allclose(equinoctial_to_cartesian(defined, MU), state, rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("eccentricity", [0, 1e-15, 1e-9, 0.3])
@pytest.mark.parametrize("inclination", [0, 1e-15, 1e-9, np.pi / 2, np.pi - 1e-9, np.pi])
def test_degenerate_orbits_give_elements_that_lead_back_to_the_state(eccentricity, inclination):
    state = classical_to_cartesian([8000, eccentricity, inclination, 1, 2, 2.5], MU)
    found = cartesian_to_classical(*state, MU)
    assert_allclose(classical_to_cartesian(np.array(found), MU), state, atol=1e-8)
    if eccentricity == 0:
        assert found.eccentricity == found.arg_periapsis_rad == 0
    if inclination in (0, np.pi):
        assert (found.inclination_rad, found.raan_rad) == (inclination, 0)


def test_an_angle_of_zero_never_comes_back_as_a_whole_turn():
    elements = random_classical((200,))
    elements[:, 1], elements[:, 2], elements[:, 3:] = 0.5, 1.0, 0.0
    found = cartesian_to_classical(*classical_to_cartesian(elements, MU), MU)
    assert np.max(found[3:]) < 1e-12
