"""One transfer of each kind, against a closed form or a published figure."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest

from solver.astro.shadow import shadow_margin_rad
from solver.astro.sky import Sky

MU, RADIUS_KM = 398600.4418, 6378.137
GEO = {"altitude_km": 35786, "inclination_deg": 0}
LEO = {"altitude_km": 625, "inclination_deg": 28.5}


def speed_m_s(altitude_km, opposite_km):
    radius, other = RADIUS_KM + altitude_km, RADIUS_KM + opposite_km
    return 1e3 * math.sqrt(2 * MU * other / (radius * (radius + other)))


def hohmann_m_s(low_km, high_km):
    first = speed_m_s(low_km, high_km) - speed_m_s(low_km, low_km)
    return first + speed_m_s(high_km, high_km) - speed_m_s(high_km, low_km)


def test_a_very_long_ellipse_is_reached_without_a_dive_through_the_planet(solved):
    target = {"semi_major_axis_km": 140_000, "eccentricity": 0.95, "inclination_deg": 28.5}
    solution = solved(20_000, 450, {"altitude_km": 400, "inclination_deg": 28.5}, target, {"max_revolutions": 2})
    high_km, low_km = 273_000 - RADIUS_KM, 7000 - RADIUS_KM
    impulses = speed_m_s(400, high_km) - speed_m_s(400, 400) + speed_m_s(high_km, low_km) - speed_m_s(high_km, 400)
    assert solution.summary.delta_v_m_s == pytest.approx(impulses, rel=2e-3)
    assert solution.verification.lowest_altitude_km > 99.5


def test_a_burn_that_is_short_in_longitude_but_not_in_time_is_kept(solved):
    start = {"periapsis_altitude_km": 1200, "apoapsis_altitude_km": 120_000, "inclination_deg": 0}
    solution = solved(5000, 450, start, {"altitude_km": 700, "inclination_deg": 0}, {"max_revolutions": 1})
    impulses = speed_m_s(120_000, 1200) - speed_m_s(120_000, 700) + speed_m_s(700, 120_000) - speed_m_s(700, 700)
    assert solution.summary.delta_v_m_s == pytest.approx(impulses, rel=5e-3)


def test_a_large_plane_change_goes_high_but_keeps_under_its_ceiling(solved):
    ends = ({"altitude_km": 800, "inclination_deg": degrees} for degrees in (0, 60))
    solution = solved(5000, 1000, *ends, {"max_revolutions": 2, "max_altitude_km": 15_000})
    assert solution.summary.delta_v_m_s < 0.95 * speed_m_s(800, 800)  # which one impulse costs
    assert solution.verification.highest_altitude_km == pytest.approx(15_000, rel=1e-3)
    assert any("limits.max_altitude_km" in note for note in solution.notes)


def test_a_target_may_fix_one_apsis_alone(solved):
    solution = solved(5000, 300, {"altitude_km": 700, "inclination_deg": 98}, {"periapsis_altitude_km": 50})
    assert solution.summary.delta_v_m_s == pytest.approx(speed_m_s(700, 700) - speed_m_s(700, 50), rel=1e-3)


def test_every_angle_may_be_fixed_at_both_ends(solved):
    start = {"altitude_km": 500, "inclination_deg": 10, "raan_deg": 0, "true_anomaly_deg": 10}
    angles = {"inclination_deg": 12, "raan_deg": 5, "arg_periapsis_deg": 40, "true_anomaly_deg": 200}
    target = {"periapsis_altitude_km": 600, "apoapsis_altitude_km": 9000, **angles}
    solution = solved(500, 320, start, target, {"max_revolutions": 3})
    assert solution.initial_state.true_anomaly_deg == pytest.approx(10, abs=1e-8)
    assert {name: getattr(solution.final_state, name) for name in angles} == pytest.approx(angles, abs=3e-3)


def test_a_spacecraft_on_its_target_gets_no_burn(solved):
    assert solved(1, 2000, LEO, LEO).burns == []
    later = solved(1, 2000, {**GEO, "true_anomaly_deg": 0}, {**GEO, "true_anomaly_deg": 90})
    assert (later.summary.burn_count, later.summary.revolutions) == (0, pytest.approx(0.25))


def test_an_early_arrival_waits_out_an_exact_duration(solved):
    ends = ({"altitude_km": km, "inclination_deg": 51.6} for km in (400, 420))
    summary = solved(200, 300, *ends, {"duration_s": 200_000}).summary
    assert summary.duration_s == 200_000
    assert summary.delta_v_m_s == pytest.approx(hohmann_m_s(400, 420), rel=1e-3)
    assert summary.revolutions == pytest.approx(200_000 / 5575, rel=5e-3)


def test_the_earth_to_mars_rendezvous_of_taheri_and_junkins(solved):
    earth = {"position_km": [-140699693, -51614428, 980], "velocity_km_s": [9.774596, -28.07828, 0.0004337725]}
    mars = {"position_km": [-172682023, 176959469, 7948912], "velocity_km_s": [-16.427384, -14.860506, 0.0921486]}
    solution = solved(0.5, 2000, earth, mars, {"duration_s": 30_135_888}, body={"name": "sun"})
    assert solution.summary.final_mass_kg == pytest.approx(603.935, abs=0.01)


def test_a_change_of_phase_alone_takes_a_drift_orbit(solved):
    ends = ({**GEO, "true_anomaly_deg": degrees} for degrees in (0, 30))
    solution = solved(2, 1500, *ends, {"duration_s": 8 * 86164})
    drift_m_s = 2 / 3 * speed_m_s(35786, 35786) * 30 / (8 * 360)
    assert solution.summary.delta_v_m_s == pytest.approx(drift_m_s, rel=0.05)


def test_least_time_on_the_spiral_of_haberkorn_martinon_and_gergaud(solved):
    start = {"semi_major_axis_km": 26571.4285714, "eccentricity": 0.75, "inclination_deg": 7.0042674}
    start |= {"raan_deg": 0, "arg_periapsis_deg": 0, "true_anomaly_deg": 180}
    target = {"semi_major_axis_km": 42165, "eccentricity": 0, "inclination_deg": 0}
    solution = solved(10, 2000, start, target, mass_kg=1500, objective="min_time", solver={"effort": "normal"})
    assert solution.summary.duration_s / 3600 == pytest.approx(84.6, abs=0.1)  # the next optimum is 85.3


def test_least_time_coasts_to_keep_the_dry_mass(solved):
    solution = solved(100, 1000, LEO, GEO, dry_mass_kg=600, objective="min_time")
    assert solution.summary.final_mass_kg == pytest.approx(600, abs=1e-3)
    assert solution.summary.thrust_time_s < solution.summary.duration_s


def test_least_time_with_an_engine_stronger_than_gravity_uses_all_of_it(solved):
    solution = solved(1000, 3000, LEO, GEO, objective="min_time")
    assert solution.burns[0].throttle[0] == 1
    assert solution.summary.thrust_time_s == pytest.approx(solution.summary.duration_s)
    assert solution.optimality.switching_agrees


def test_steering_that_reverses_within_a_burn_is_resolved(solved):
    target = {"periapsis_altitude_km": 1450, "apoapsis_altitude_km": 28_300, "inclination_deg": 90}
    solution = solved(30, 2860, {"altitude_km": 400, "inclination_deg": 90}, target, objective="min_time")
    assert min(transverse for _, transverse, _ in solution.burns[0].direction_rtn) < -0.9


def test_j2_turns_the_node_and_no_burn_fires_in_shadow(solved):
    start, epoch = {"altitude_km": 500, "inclination_deg": 50, "raan_deg": 0}, datetime(2027, 3, 20, tzinfo=UTC)
    model = {"j2": True, "eclipses": True}
    solution = solved(
        3, 1500, start, {"altitude_km": 600}, {"max_revolutions": 8}, model=model, epoch=epoch.isoformat()
    )
    path = solution.trajectory
    margins = shadow_margin_rad(path.position_km, Sky(epoch).apparent_sun_km(path.time_s), RADIUS_KM)
    assert margins.min() < 0 < margins[np.array(path.throttle) > 0].min()
    drift_deg = -540 * 1.08263e-3 * (RADIUS_KM / (RADIUS_KM + 550)) ** 2 * math.cos(math.radians(50))
    assert solution.final_state.raan_deg - 360 == pytest.approx(drift_deg * solution.summary.revolutions, rel=0.05)


def test_a_free_node_is_turned_out_of_the_shadow(solved):
    start, model = {"altitude_km": 700, "inclination_deg": 90}, {"eclipses": True}
    solution = solved(10, 1500, start, {"altitude_km": 800}, objective="min_time", model=model, epoch="2027-03-20")
    assert solution.initial_state.raan_deg % 180 == pytest.approx(90, abs=20)
    assert solution.summary.burn_count == 1
