"""The equinoctial equations against Cartesian mechanics, and the averaged J2 terms against the equations."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from solver.astro.elements import cartesian_to_equinoctial, equinoctial_to_cartesian
from solver.astro.equinoctial import EquinoctialPoint, coast_time
from solver.astro.forces.force import Forces, Motion
from solver.astro.forces.oblateness import Oblateness
from solver.astro.mean_elements import osculating

ELEMENTS = [1.2, 0.35, -0.5, 0.3, -0.45]
POLE = [0.36, 0.48, 0.8]
RING = np.arange(64) * math.tau / 64


def local_axes(longitude):
    position, velocity = equinoctial_to_cartesian([*ELEMENTS, longitude], 1.0)
    radial, normal = (x / np.linalg.norm(x) for x in (position, np.cross(position, velocity)))
    return position, velocity, np.array([radial, np.cross(normal, radial), normal])


def j2(strength):
    return Forces((Oblateness(1.0, strength, POLE),))


def j2_rates(elements, longitude, strength):
    place = EquinoctialPoint(elements, longitude)
    return np.array(place.rates(j2(strength).local_acceleration(place.site()))) * place.time_per_radian()


@pytest.mark.parametrize("axis", range(3))
def test_a_small_push_changes_the_elements_as_the_equations_say(axis):
    position, velocity, axes = local_axes(2.1)
    after, before = (cartesian_to_equinoctial(position, velocity + x * axes[axis], 1.0) for x in (1e-6, -1e-6))
    assert EquinoctialPoint(ELEMENTS, 2.1).rates(np.eye(3)[axis]) == pytest.approx(
        (after - before)[:5] / 2e-6, abs=1e-8
    )


def test_oblateness_is_the_slope_of_its_potential():
    def potential(position):
        radius = np.linalg.norm(position)
        return ((position @ POLE / radius) ** 2 - 1 / 3) / radius**3

    position, velocity, axes = local_axes(0.7)
    slopes = [(potential(position - 1e-6 * axis) - potential(position + 1e-6 * axis)) / 2e-6 for axis in axes]
    assert j2(1.0).local_acceleration(EquinoctialPoint(ELEMENTS, 0.7).site()) == pytest.approx(slopes, abs=1e-7)
    assert axes @ j2(1.0).flight_acceleration(Motion(position, velocity)) == pytest.approx(slopes, abs=1e-7)


def test_the_time_of_a_coast_is_the_integral_of_its_pace():
    integral = quad(lambda longitude: EquinoctialPoint(ELEMENTS, longitude).time_per_radian(), -1.0, 15.0, limit=200)[0]
    assert coast_time(ELEMENTS, -1.0, 15.0) == pytest.approx(integral, rel=1e-10)


def test_the_secular_drift_is_the_mean_of_the_rates():
    mean = np.mean([j2_rates(ELEMENTS, longitude, 1e-3) for longitude in RING], axis=0)
    assert j2(1e-3).secular(ELEMENTS).drift == pytest.approx(mean, abs=1e-14)


def test_the_short_period_terms_are_the_integral_of_the_rest():
    after, before = (np.array(osculating(ELEMENTS, 1.3 + x, j2(1.0))) for x in (1e-6, -1e-6))
    rest = j2_rates(ELEMENTS, 1.3, 1.0) - j2(1.0).secular(ELEMENTS).drift
    assert (after - before) / 2e-6 == pytest.approx(rest, abs=1e-7)


def test_the_mean_pace_holds_to_first_order():
    strength = 1e-6
    places = [EquinoctialPoint(osculating(ELEMENTS, longitude, j2(strength)), longitude) for longitude in RING]
    pace = np.mean([place.time_per_radian(j2(strength).local_acceleration(place.site())[2]) for place in places])
    kepler = EquinoctialPoint(ELEMENTS, 0.0).mean_time_per_radian()
    assert j2(strength).secular(ELEMENTS).pace_factor - 1 == pytest.approx(pace / kepler - 1, rel=1e-4)
