import warnings
from datetime import UTC, datetime

import erfa
import numpy as np
import pytest

from solver.astro.elements import angle_between_rad
from solver.astro.shadow import SUN_RADIUS_KM, shadow_margin_rad
from solver.astro.sky import AU_KM, LIGHT_TIME_S, Sky
from solver.astro.timescale import J2000_JULIAN_DAY, terrestrial_days

EARTH_KM = 6378.137


def sun_position_km(epoch, time_s):
    return Sky(epoch).apparent_sun_km(time_s)


def test_the_sun_is_on_the_x_axis_at_the_equinox_of_2000():
    sun = sun_position_km(datetime(2000, 3, 20, 7, 35, tzinfo=UTC), 0.0)
    assert np.degrees(angle_between_rad(sun, np.array([1.0, 0, 0]))) < 0.003
    assert np.linalg.norm(sun) / AU_KM == pytest.approx(0.996, abs=1e-3)


def test_the_sun_is_north_at_the_june_solstice():
    x, y, z = sun_position_km(datetime(2027, 6, 21, 14, tzinfo=UTC), 0.0)
    assert np.degrees(np.arctan2(z, np.hypot(x, y))) == pytest.approx(23.436, abs=0.01)


def test_interpolation_is_within_a_kilometre_of_the_ephemeris():
    epoch = datetime(2027, 3, 20, tzinfo=UTC)
    time_s = np.random.default_rng(1).uniform(-1e6, 1e8, (20, 10))
    earth, _ = erfa.epv00(J2000_JULIAN_DAY, terrestrial_days(epoch) + (time_s - LIGHT_TIME_S) / 86400)
    assert np.linalg.norm(sun_position_km(epoch, time_s) + AU_KM * earth["p"], axis=-1).max() < 1


@pytest.mark.parametrize("year", [1900, 2060, 2200])
def test_no_date_warns(year):
    with warnings.catch_warnings(action="error"):
        sun = sun_position_km(datetime(year, 1, 3, tzinfo=UTC), np.zeros(1))
    assert np.linalg.norm(sun) / AU_KM == pytest.approx(0.9833, abs=5e-4)


@pytest.mark.parametrize("behind_km", [2000, 42164, 400_000])
def test_the_margin_is_zero_on_the_cone_of_the_penumbra(behind_km):
    half_angle = np.arcsin((SUN_RADIUS_KM + EARTH_KM) / AU_KM)
    edge_km = (behind_km + EARTH_KM / np.sin(half_angle)) * np.tan(half_angle)
    places = [[-behind_km, edge_km + off_km, 0] for off_km in (-1, 0, 1)]
    inside, on, outside = shadow_margin_rad(places, [AU_KM, 0, 0], EARTH_KM)
    assert inside < 0 < outside
    assert on == pytest.approx(0, abs=1e-12)


def test_noon_is_lit_and_midnight_dark():
    noon, midnight = shadow_margin_rad([[7000, 0, 0], [-7000, 0, 0]], [AU_KM, 0, 0], EARTH_KM)
    assert noon > 1 and midnight < -1
