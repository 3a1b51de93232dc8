"""Strong engines, least time and the count of burns, each against a closed form or a plan known to fly."""

import math

import numpy as np
import pytest

MU, RADIUS_KM = 398600.4418, 6378.137
GEO = {"altitude_km": 35786, "inclination_deg": 0}
LEO = {"altitude_km": 625, "inclination_deg": 28.5, "raan_deg": 0}
NORMAL = {"solver": {"effort": "normal"}}


def circle(radius_km, inclination_deg=0):
    return {"semi_major_axis_km": radius_km, "eccentricity": 0, "inclination_deg": inclination_deg}


def speed_m_s(radius_km, opposite_km):
    return 1e3 * math.sqrt(2 * MU * opposite_km / (radius_km * (radius_km + opposite_km)))


def by_way_of_m_s(first_km, top_km, last_km, turn_deg=0.0):
    before, after = speed_m_s(top_km, first_km), speed_m_s(top_km, last_km)
    top = math.sqrt(max(0, before**2 + after**2 - 2 * before * after * math.cos(math.radians(turn_deg))))
    return top + sum(abs(speed_m_s(km, top_km) - speed_m_s(km, km)) for km in (first_km, last_km))


def test_a_great_ratio_of_radii_goes_by_way_of_the_ceiling(solved):
    solution = solved(5000, 320, circle(7000), circle(112_000))
    impulses = by_way_of_m_s(7000, 1_120_000, 112_000)
    assert solution.optimality.impulsive_delta_v_m_s == pytest.approx(impulses, rel=1e-4)
    assert solution.summary.delta_v_m_s < 0.985 * by_way_of_m_s(7000, 112_000, 112_000)
    assert solution.optimality.switching_agrees


def test_time_to_spare_buys_a_bi_elliptic_transfer(solved):
    summary = solved(5000, 320, circle(6778), circle(135_560), {"max_duration_s": 30 * 86400}).summary
    assert summary.delta_v_m_s < 1.002 * by_way_of_m_s(6778, 730_000, 135_560)


@pytest.mark.parametrize(("turn_deg", "model"), [(90, {}), (180, {}), (90, {"j2": True})])
def test_a_plane_is_turned_at_a_high_apoapsis(solved, turn_deg, model):
    solution = solved(10_000, 450, circle(7000), circle(7000, turn_deg), {"max_duration_s": 172_800}, model=model)
    assert solution.summary.delta_v_m_s < 1.003 * by_way_of_m_s(7000, 70_000, 7000, turn_deg)
    assert (solution.optimality.impulsive_delta_v_m_s is None) == bool(model)


@pytest.mark.parametrize(("duration_s", "most_kg"), [(8231.6, 765.1), (9786, 602.4)])
def test_a_limit_costs_no_more_than_that_exact_duration(solved, duration_s, most_kg):
    solution = solved(1000, 1000, LEO, GEO, {"max_revolutions": 1, "max_duration_s": duration_s})
    assert solution.summary.propellant_kg < most_kg


def test_the_impulsive_figure_counts_the_phasing(solved):
    place, laps, stretch = {**GEO, "true_anomaly_deg": 0}, 5, 1.02
    radius_km = RADIUS_KM + GEO["altitude_km"]
    period_s = stretch * math.tau * math.sqrt(radius_km**3 / MU)
    solution = solved(400, 300, place, place, {"duration_s": laps * period_s})
    phasing_m_s = by_way_of_m_s(radius_km, radius_km * (2 * stretch ** (2 / 3) - 1), radius_km)
    assert solution.optimality.impulsive_delta_v_m_s == pytest.approx(phasing_m_s, rel=5e-3)
    assert solution.summary.delta_v_m_s == pytest.approx(phasing_m_s, rel=5e-3)


def test_the_impulsive_figure_is_never_above_the_plan(solved):
    ends = ({**GEO, "true_anomaly_deg": degrees} for degrees in (0, 60))
    solution = solved(400, 300, *ends, {"duration_s": 5 * 86164})
    delta_v_m_s, drift_m_s = solution.summary.delta_v_m_s, 2 / 3 * speed_m_s(42164, 42164) * 60 / (5 * 360 + 60)
    assert delta_v_m_s == pytest.approx(drift_m_s, rel=0.08)
    assert solution.optimality.impulsive_delta_v_m_s in (None, pytest.approx(delta_v_m_s, rel=2e-3))


def test_a_plan_well_above_the_impulses_says_why(solved):
    notes = solved(500, 1000, LEO, GEO, {"max_revolutions": 1}).notes
    assert any("11% more delta-v than impulses" in note and "thrust" in note for note in notes)


@pytest.mark.parametrize(
    ("mass_kg", "thrust_n", "low_km", "high_km"),
    [(300, 0.5, 495, 500), (2000, 400, 35786, 36086), (2000, 20_000, 300, 35786)],
)
def test_a_hohmann_transfer_has_two_burns(solved, mass_kg, thrust_n, low_km, high_km):
    low_km, high_km = RADIUS_KM + low_km, RADIUS_KM + high_km
    solution = solved(thrust_n, 320, circle(low_km), circle(high_km), {"max_revolutions": 1}, mass_kg, **NORMAL)
    assert solution.summary.burn_count == 2
    assert solution.summary.delta_v_m_s == pytest.approx(by_way_of_m_s(low_km, high_km, high_km), rel=1e-3)


def test_a_sliver_is_left_out_and_its_saving_is_told(solved):
    start = {"periapsis_altitude_km": 250, "apoapsis_altitude_km": 35786, "inclination_deg": 6, "raan_deg": 0}
    start |= {"arg_periapsis_deg": 180, "true_anomaly_deg": 0}
    solution = solved(440, 315, start, GEO, {"max_revolutions": 3}, mass_kg=2000)
    assert (solution.summary.burn_count, solution.summary.propellant_kg) == (3, pytest.approx(765.85, abs=0.05))
    assert any("More burns would have saved about 0.0" in note for note in solution.notes)
    assert "left out" in solution.optimality.statement


def test_a_flat_spiral_runs_its_burns_together_and_its_verdict_matches_its_plot(solved):
    low_km, high_km = RADIUS_KM + 400, RADIUS_KM + 450
    solution = solved(0.4, 2500, circle(low_km, 43), circle(high_km, 43), {"max_duration_s": 110_000})
    assert solution.summary.delta_v_m_s == pytest.approx(by_way_of_m_s(low_km, high_km, high_km), rel=2e-4)
    assert solution.summary.burn_count <= 8  # of some 40 half revolutions
    switching, is_on = np.array(solution.trajectory.switching_function), np.array(solution.trajectory.throttle) > 0
    shows_wrong_sign = np.where(is_on, switching, -switching).max() > 0.02 * np.abs(switching).max()
    assert not (shows_wrong_sign and "agrees with every" in solution.optimality.statement)


def test_least_time_for_an_upper_stage_spends_the_tank_at_full_thrust(solved):
    start = {"altitude_km": 300, "inclination_deg": 28.5}
    solution = solved(25_000, 450, start, GEO, mass_kg=5000, objective="min_time")
    assert solution.summary.duration_s < 3710
    assert solution.summary.final_mass_kg == pytest.approx(50, abs=0.01)
    assert {burn.throttle[0] for burn in solution.burns} == {1}


def test_least_time_over_a_short_hop_is_one_burn_that_reverses(solved):
    ends = ({"altitude_km": km, "inclination_deg": 51.6} for km in (500, 505))
    summary = solved(20, 220, *ends, mass_kg=500, objective="min_time").summary
    assert summary.burn_count == 1
    assert summary.duration_s == pytest.approx(2 * math.sqrt(5000 / 0.04), rel=0.03)  # as it would be in free space


def test_least_time_with_a_strong_engine_keeps_out_of_the_shadow(solved):
    dated = {"objective": "min_time", "epoch": "2027-03-20", **NORMAL}
    summary = solved(1000, 1000, LEO, GEO, model={"eclipses": True}, **dated).summary
    assert 7938 < summary.duration_s < 8000  # the first is the least with no shadow


def test_least_time_searches_the_revolutions_of_betts_transfer(solved):
    # Betts, Practical Methods for Optimal Control, example 6.3. Other optima lie at 87,397 s and 88,368 s.
    start = circle(6655.942, 28.5) | {"raan_deg": 180, "true_anomaly_deg": 0}
    target = {"semi_major_axis_km": 26564.942, "eccentricity": 0.7355032057, "inclination_deg": 63.4}
    more = {"body": {"mu_km3_s2": 398600.9, "radius_km": 6378.142, "j2": 0.001082639}, "model": {"j2": True}}
    target |= {"arg_periapsis_deg": 270}
    solution = solved(39.642189, 449.99932, start, target, objective="min_time", **more, **NORMAL)
    assert solution.summary.duration_s == pytest.approx(86_810, abs=10)


def test_an_optimum_that_is_unstable_in_flight_is_steadied(solved):
    ellipse = {"semi_major_axis_km": 26_500, "eccentricity": 0.6, "inclination_deg": 0}
    ends = ({**ellipse, "arg_periapsis_deg": degrees} for degrees in (0, 60))
    solution = solved(2.5, 3000, *ends, objective="min_time")
    assert any("steers more steadily" in note for note in solution.notes)


def test_a_small_plane_change_is_shared_between_both_nodes_when_a_lap_does_not_fit(solved):
    start = {"semi_major_axis_km": 22545.555, "eccentricity": 0, "inclination_deg": 28.5, "raan_deg": 185.411}
    target = {"altitude_km": 16167.4, "inclination_deg": 28.5, "raan_deg": 185.057}
    plan = solved(0.3387, 287, start, target, {"max_revolutions": 1}, mass_kg=12, solver={"effort": "normal"})
    # One burn of 0.08 rad would lose its square over 24, or 2.7e-4.
    assert plan.summary.delta_v_m_s < (1 + 1.5e-4) * plan.optimality.impulsive_delta_v_m_s
