"""Each force against brahe, an outside library; and the solver's form of each against the flight's."""

from datetime import UTC, datetime

import brahe
import numpy as np
import pytest
from numpy.testing import assert_allclose

from solver.astro.atmosphere import mean_atmosphere
from solver.astro.bodies import BODIES
from solver.astro.elements import angle_between_rad, classical_to_cartesian
from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.forces.drag import Drag
from solver.astro.forces.force import Forces, Motion
from solver.astro.forces.oblateness import Oblateness
from solver.astro.forces.sunlight import Sunlight
from solver.astro.forces.third_body import ThirdBody
from solver.astro.forces.zonals import HigherZonals
from solver.astro.shadow import SUN_RADIUS_KM, sunlit_share
from solver.astro.sky import Sky
from solver.astro.units import Units
from solver.transfer.dynamics.formulation import local_axis_rows

EARTH, SKY, MASS_KG, TIME_S = BODIES["earth"], Sky(datetime(2027, 3, 20, tzinfo=UTC)), 800.0, 200_000.0
LOW = classical_to_cartesian([6900, 0.03, 0.9, 0.3, 0.5, 0.4], EARTH.mu_km3_s2)
HIGH = classical_to_cartesian([42_000, 0.3, 0.4, 2.0, 1.0, 2.5], EARTH.mu_km3_s2)
FORCES = {
    "zonals": HigherZonals.of(EARTH, 6),
    "sun": ThirdBody.of(SKY, "sun"),
    "moon": ThirdBody.of(SKY, "moon"),
    "drag": Drag.of(EARTH, mean_atmosphere(), 12, 2.2),
    "sunlight": Sunlight.of(SKY, EARTH, 30, 1.3),
}


@pytest.fixture(scope="module")
def epoch():
    brahe.set_global_eop_provider_from_static_provider(brahe.StaticEOPProvider.from_zero())
    return brahe.Epoch.from_date(2027, 3, 20, brahe.TimeSystem.UTC) + TIME_S


def ours_m_s2(force, state):
    return 1e3 * np.array(force.at(TIME_S).flight_acceleration(Motion(*state, TIME_S, MASS_KG)))


def assert_near(found, expected, share):
    assert np.linalg.norm(found - expected) < share * np.linalg.norm(expected)


@pytest.mark.parametrize("degree", [3, 4, 5, 6])
def test_each_zonal_is_brahes(degree):
    theirs = [brahe.accel_earth_zonal_gravity(1e3 * LOW[0], n) for n in (degree - 1, degree)]
    ours = [
        ours_m_s2(Forces((Oblateness.of(EARTH), HigherZonals.of(EARTH, n))[: n - 1]), LOW) for n in (degree - 1, degree)
    ]
    assert_near(ours[1] - ours[0], theirs[1] - theirs[0], 3e-3)  # its coefficients are of another model


@pytest.mark.parametrize("state", [LOW, HIGH])
@pytest.mark.parametrize("body", ["sun", "moon"])
def test_the_third_bodies_are_brahes(epoch, body, state):
    own_place_m, place_m = getattr(brahe, f"{body}_position")(epoch), 1e3 * SKY.motion(body, TIME_S)[0]
    assert angle_between_rad(own_place_m, place_m) < 5e-3  # its series are short ones
    theirs = brahe.accel_point_mass_gravity(1e3 * state[0], place_m, 1e9 * BODIES[body].mu_km3_s2)
    assert_near(ours_m_s2(FORCES[body], state), theirs, 1e-8)


def test_drag_is_brahes():
    height_km = brahe.position_ecef_to_geodetic(1e3 * LOW[0], brahe.AngleFormat.RADIANS)[2] / 1e3
    theirs = brahe.accel_drag(
        1e3 * np.concatenate(LOW), mean_atmosphere().density(height_km), MASS_KG, 12, 2.2, np.eye(3)
    )
    assert_near(ours_m_s2(FORCES["drag"], LOW), theirs, 2e-3)  # its height is geodetic


@pytest.mark.parametrize("height_km", [200, 420, 800])
def test_the_mean_air_is_that_of_brahes_nrlmsise(epoch, height_km):
    quiet = brahe.StaticSpaceWeatherProvider.from_values(kp=3.0, ap=15.0, f107=150.0, f107a=150.0, s=100)
    brahe.set_global_space_weather_provider(quiet)
    rng = np.random.default_rng(1)
    places = np.column_stack([rng.uniform(-180, 180, 1500), np.degrees(np.arcsin(rng.uniform(-1, 1, 1500)))])
    densities = [
        brahe.density_nrlmsise00_geod(epoch + rng.uniform(0, 365 * 86400), np.append(place, 1e3 * height_km))
        for place in places
    ]
    assert mean_atmosphere().density(height_km) == pytest.approx(np.mean(densities), rel=0.05)


def test_sunlight_and_its_shadow_are_brahes():
    sun_km = SKY.motion("sun", TIME_S)[0]
    theirs = brahe.accel_solar_radiation_pressure(1e3 * HIGH[0], 1e3 * sun_km, MASS_KG, 1.3, 30, 4.56e-6)
    assert_near(ours_m_s2(FORCES["sunlight"], HIGH), theirs, 1e-8)
    aside = np.cross(sun_km, [0, 0, 1]) / np.linalg.norm(sun_km[:2])
    places = [-42_000 * sun_km / np.linalg.norm(sun_km) + km * aside for km in np.arange(6000, 6800, 50)]
    shares = [sunlit_share(place, sun_km, EARTH.radius_km, SUN_RADIUS_KM) for place in places]
    assert (shares[0], shares[-1]) == (pytest.approx(0, abs=1e-12), 1)
    assert_allclose(shares, [brahe.eclipse_conical(1e3 * place, 1e3 * sun_km) for place in places], atol=2e-3)


def test_the_pole_of_date_is_brahes(epoch):
    pole = Sky(SKY.epoch, is_of_date=True).frame[2]
    assert angle_between_rad(pole, brahe.rotation_eci_to_ecef(epoch - TIME_S)[2]) < 1e-6


@pytest.mark.parametrize("name", FORCES)
def test_the_solver_sees_what_the_flight_does(name):
    frame = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    units = Units(EARTH.mu_km3_s2, 9000.0, frame * np.linalg.det(frame), 1000.0)
    elements, time = units.from_cartesian(*LOW), TIME_S / units.time_s
    motion = Motion(LOW[0] @ units.frame / units.length_km, LOW[1] @ units.frame / units.speed_km_s, time)
    local = (
        FORCES[name]
        .in_units(units)
        .near(motion)
        .local_acceleration(EquinoctialPoint(elements, elements[5]).site(time, 0.8))
    )
    flown = local_axis_rows(LOW[0][None], LOW[1][None])[0] @ ours_m_s2(FORCES[name], LOW)
    assert_near(1e3 * np.array(local, dtype=float) * units.speed_km_s / units.time_s, flown, 1e-7)


def test_the_moon_is_followed_through_a_step_of_the_flight():
    track = FORCES["moon"].track.at(TIME_S)
    assert_allclose(track.position(TIME_S + 3 * 3600), SKY.motion("moon", TIME_S + 3 * 3600)[0], atol=0.5)


def test_the_solvers_air_is_near_the_table_and_tame_beyond_it():
    smooth, heights_km = FORCES["drag"].in_units(Units(1.0, 1.0, np.eye(3))), np.arange(120.0, 1500, 10)
    assert_allclose(smooth.density(heights_km), mean_atmosphere().density(heights_km), rtol=0.05)
    assert smooth.density(np.array([3e3, 4e4, 1e7])).max() < 1e-19 < smooth.density(-3000.0) < 1e-3
