import math

import numpy as np
import pytest

from solver.astro.elements import classical_to_cartesian
from solver.astro.orbit import Orbit
from solver.flight.miss import allowed_miss, misses

MU = 398600.4418
ELEMENTS = np.array([20_000, 0.5, 0.7, 0.0, 2.0, 3.0])
ORBIT = Orbit(20_000, 0.5, 10_000, 30_000, *ELEMENTS[2:])


def missed(orbit, elements):
    return {name: x for name, x in misses(orbit, *classical_to_cartesian(elements, MU), MU).items() if x > 1e-12}


@pytest.mark.parametrize(
    ("index", "step", "expected"),
    [
        (0, 0.2, {"semi_major_axis_km": 1e-5, "periapsis_radius_km": 0.5e-5, "apoapsis_radius_km": 1e-5}),
        (1, 1e-5, {"eccentricity": 1e-5, "periapsis_radius_km": 1e-5, "apoapsis_radius_km": 1e-5 / 1.5}),
        (2, 1e-5, {"inclination_deg": 1e-5}),
        (3, -1e-5, {"raan_deg": 1e-5 * math.sin(0.7)}),
        (4, 1e-5, {"arg_periapsis_deg": 0.5e-5}),
        (5, 1e-5, {"true_anomaly_deg": 1e-5}),
    ],
)
def test_each_element_is_missed_by_its_own_measure(index, step, expected):
    assert missed(ORBIT, ELEMENTS + step * np.eye(6)[index]) == pytest.approx(expected, rel=1e-4)


def test_free_elements_are_not_judged():
    assert list(misses(Orbit(apoapsis_radius_km=1e4), *classical_to_cartesian(ELEMENTS, MU), MU)) == [
        "apoapsis_radius_km"
    ]


@pytest.mark.parametrize("inclination", [0.0, math.pi])
def test_an_equatorial_circle_counts_its_anomaly_from_the_conventions(inclination):
    orbit = Orbit(9000, 0.0, 9000, 9000, inclination, 1.0, 0.5, 2.0)
    assert missed(orbit, [9000, 0, inclination, 1.0, 0.5, 2.0]) == {}
    assert missed(orbit, [9000, 0, inclination, 1.0, 0.0, 2.0]) == pytest.approx({"true_anomaly_deg": 0.5})


def test_a_state_is_missed_by_position_and_velocity():
    found = misses(Orbit(position_km=(8000, 8, 0), velocity_km_s=(0, 7, 0.014)), [8000, 0, 0], [0, 7, 0], MU)
    assert found == pytest.approx({"position_km": 1e-3, "velocity_km_s": 2e-3})


@pytest.mark.parametrize("speed_km_s", [12.0, math.nan])
def test_an_open_or_broken_state_misses_any_size(speed_km_s):
    orbit = Orbit(periapsis_radius_km=7000)
    assert misses(orbit, [7000, 0, 0], [0, speed_km_s, 0], MU) == {"periapsis_radius_km": math.inf}


def test_the_allowance_grows_beyond_twenty_revolutions():
    assert [allowed_miss(x) for x in (0, 20, 200)] == pytest.approx([1e-5, 1e-5, 1e-4])
