"""Each kind of target, judged by its definition and costed by a closed form."""

import json
import math
import re
from datetime import UTC, datetime, timedelta

import erfa
import numpy as np
import pytest

from app.examples import EXAMPLES
from app.reports.exports import export
from app.reports.plots import PLOT_NAMES, plot
from solver.astro.elements import classical_to_cartesian
from solver.astro.tle import tle_state
from solver.errors import SolveError
from solver.request.resolution import resolve
from solver.request.schema import parse_request, parse_trade_request
from solver.studies.trade import trade
from solver.transfer.solve import solve

MU, RADIUS_KM, DAY_S = 398600.4418, 6378.137, 86400
EPOCH = datetime(2027, 3, 20, tzinfo=UTC)
OF_DATE = {"epoch": EPOCH.isoformat(), "model": {"equator_of_date": True}}
MEET = EXAMPLES["meet-a-spacecraft"] | {"solver": {"effort": "quick"}}


def speed_m_s(altitude_km, opposite_km=None):
    radius, other = RADIUS_KM + altitude_km, RADIUS_KM + (altitude_km if opposite_km is None else opposite_km)
    return 1e3 * math.sqrt(2 * MU * other / (radius * (radius + other)))


def slot(longitude_deg):
    return {"semi_major_axis_km": 42164.17, "eccentricity": 0, "inclination_deg": 0, "longitude_deg": longitude_deg}


def east_deg(position_km, time_s):
    """By the IAU 2006 rotation, which the product does not use."""
    days = erfa.DJ00, (EPOCH - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / DAY_S + time_s / DAY_S
    x, y, _ = erfa.c2t06a(*days, *days, 0, 0) @ position_km
    return math.degrees(math.atan2(y, x))


def assert_can_be_shown(solution):
    assert np.isfinite(
        np.array(json.loads(solution.model_dump_json())["trajectory"]["semi_major_axis_km"], float)
    ).all()
    assert all(plot(solution, name, "png") for name in PLOT_NAMES[:2])
    assert not re.search(rb"\b(nan|inf)\b", export(solution, "csv").content + export(solution, "oem").content)


def test_a_relocation_drifts_from_one_longitude_to_another(solved):
    solution = solved(10, 290, slot(10), slot(-10), {"max_duration_s": 6 * DAY_S}, mass_kg=2000, **OF_DATE)
    assert east_deg(solution.initial_state.position_km, 0) == pytest.approx(10, abs=1e-3)
    assert east_deg(solution.final_state.position_km, solution.summary.duration_s) == pytest.approx(-10, abs=2e-3)
    assert solution.summary.delta_v_m_s == pytest.approx(2 / 3 * 3074.7 * 20 / (6 * 361), rel=0.08)


def test_a_raise_arrives_on_station_for_little_more_than_anywhere(solved):
    start = EXAMPLES["every-force"]["initial_orbit"]
    anywhere, on_station = (
        solved(440, 315, start, slot(x), {"max_duration_s": 4 * DAY_S}, mass_kg=2000, **OF_DATE) for x in (None, 74)
    )
    assert east_deg(on_station.final_state.position_km, on_station.summary.duration_s) == pytest.approx(74, abs=2e-3)
    assert on_station.summary.delta_v_m_s == pytest.approx(anywhere.summary.delta_v_m_s, rel=0.01)


@pytest.mark.filterwarnings("error")
def test_a_spacecraft_is_met_when_the_phase_comes_round():
    solution = solve(resolve(parse_request(MEET)))
    assert solution.summary.delta_v_m_s == pytest.approx(speed_m_s(380) - speed_m_s(420), rel=1e-3)
    anomaly = math.radians(20) + solution.summary.duration_s * speed_m_s(420) / 1e3 / (RADIUS_KM + 420)
    there_km = classical_to_cartesian([RADIUS_KM + 420, 0, math.radians(51.6), 0, 0, anomaly], MU)[0]
    assert 1e3 * math.dist(there_km, solution.final_state.position_km) == pytest.approx(
        solution.verification.miss_m, abs=0.1
    )
    assert solution.verification.miss_m < 50 and solution.verification.miss_m_s < 0.05
    assert solution.target_path.range_km[0] == pytest.approx(2354, abs=2)
    assert solution.target_initial_state.true_anomaly_deg == pytest.approx(20)
    assert solution.optimality.impulsive_delta_v_m_s is None
    assert_can_be_shown(solution)


@pytest.mark.parametrize(
    ("thrust_n", "rise_km", "ahead_deg", "days"),
    [(24, 42.5, -14.2, 1.2), (220, -1, 54, 1.1), (430, 4, -27, 1.5), (3, 10, -40, 4)],
)
def test_a_phase_that_does_not_come_round_is_met_from_a_drift_orbit(solved, caplog, thrust_n, rise_km, ahead_deg, days):
    start = {"altitude_km": 800, "inclination_deg": 45, "raan_deg": 253, "true_anomaly_deg": 100}
    target = start | {"altitude_km": 800 + rise_km, "true_anomaly_deg": 100 + ahead_deg, "moving": True}
    plan = solved(thrust_n, 405, start, target, {"max_duration_s": days * DAY_S}, epoch=EPOCH.isoformat())
    # The drift orbit's circular speed is the target's, plus a third of the speed at which it must gain.
    drift_m_s = speed_m_s(800 + rise_km) + math.radians(ahead_deg) * (RADIUS_KM + 800) * 1e3 / (3 * days * DAY_S)
    least_m_s = abs(drift_m_s - speed_m_s(800)) + abs(drift_m_s - speed_m_s(800 + rise_km))
    assert plan.summary.delta_v_m_s == pytest.approx(least_m_s, rel=0.04)
    assert not caplog.records


def test_with_time_unlimited_a_limit_is_chosen_that_lets_it_wait():
    solution = solve(resolve(parse_request(MEET | {"limits": {}})))
    assert solution.summary.delta_v_m_s == pytest.approx(speed_m_s(380) - speed_m_s(420), rel=1e-3)
    assert any("limits.max_duration_s was set" in note for note in solution.notes)


def test_a_spacecraft_that_cannot_be_met_in_time_gets_the_time_that_would_do():
    with pytest.raises(SolveError, match="max_duration_s") as raised:
        solve(resolve(parse_request(MEET | {"limits": {"max_duration_s": 2500}})))
    enough_s = float(re.search(r"limit to (\d+)", raised.value.detail)[1])
    assert enough_s < 9000
    assert solve(resolve(parse_request(MEET | {"limits": {"max_duration_s": enough_s}}))).burns


def test_a_trade_shows_what_haste_costs():
    hasty, patient = trade(resolve(parse_trade_request(MEET | {"durations_s": [20_000, 43_200]}))).points
    assert hasty.delta_v_m_s > 1.5 * patient.delta_v_m_s


def test_a_tle_is_met_where_sgp4_puts_it(solved):
    lines = [
        "1 99902U 27001A   27079.00000000  .00000000  00000-0  00000-0 0  9994",
        "2 99902  51.6400 119.9370 0005000  90.0000  30.0000 15.45000000    10",
    ]
    start = {"altitude_km": 400, "inclination_deg": 51.64, "raan_deg": 119.95, "true_anomaly_deg": 112, "mean": True}
    model = {"zonal_degree": 4, "equator_of_date": True}
    solution = solved(40, 230, start, {"tle": lines}, {"max_duration_s": 30_000}, mass_kg=600, model=model)
    there_km = tle_state(tuple(lines), EPOCH + timedelta(days=0, seconds=solution.summary.duration_s))[0]
    assert math.dist(there_km, solution.final_state.position_km) < 0.3
    assert solution.summary.delta_v_m_s < 30


def test_j2_turns_the_plane_while_the_spacecraft_waits(solved):
    start = {"altitude_km": 350, "inclination_deg": 53, "raan_deg": 1, "mean": True}
    target = start | {"altitude_km": 550, "raan_deg": 0, "moving": True}
    summary = solved(100, 300, start, target, {"max_duration_s": 3 * DAY_S}, model={"j2": True}).summary
    assert summary.delta_v_m_s == pytest.approx(speed_m_s(350) - speed_m_s(550), rel=5e-3)  # at once it takes 155
    assert summary.duration_s > 1.9 * DAY_S


def test_a_sun_synchronous_raise_keeps_its_local_time(solved):
    start = {"altitude_km": 520, "sun_synchronous": True, "node_local_time_h": 10.5}
    more = OF_DATE | {"model": {"j2": True, "equator_of_date": True}}
    solution = solved(100, 300, start, start | {"altitude_km": 600}, {"max_revolutions": 2}, **more)
    first, last = solution.initial_state.mean_elements, solution.final_state.mean_elements
    assert (first.inclination_deg, last.inclination_deg) == (
        pytest.approx(97.48, abs=0.01),
        pytest.approx(97.79, abs=0.01),
    )
    assert last.raan_deg - first.raan_deg == pytest.approx(0.98565 * solution.summary.duration_s / DAY_S, abs=3e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("c3_km2_s2", [0, 12])
def test_a_stage_escapes_for_little_more_than_one_impulse(c3_km2_s2):
    solution = solve(resolve(parse_request(EXAMPLES["escape"] | {"target_orbit": {"c3_km2_s2": c3_km2_s2}})))
    impulse_m_s = math.sqrt(1e6 * c3_km2_s2 + 2 * speed_m_s(200) ** 2) - speed_m_s(200)
    assert solution.optimality.impulsive_delta_v_m_s == pytest.approx(impulse_m_s, rel=1e-5)
    assert impulse_m_s < solution.summary.delta_v_m_s < 1.013 * impulse_m_s
    assert_can_be_shown(solution)


def test_a_fast_escape_from_an_ellipse_dives_to_the_floor_from_far_out(solved):
    start = {"periapsis_altitude_km": 955.61, "apoapsis_altitude_km": 17193.43, "inclination_deg": 10.21}
    plan = solved(362.7, 420, start, {"c3_km2_s2": 22.54}, {"max_revolutions": 6.66}, mass_kg=152.6)
    escape_m_s = math.sqrt(22.54e6 + 2 * speed_m_s(955.61) ** 2)
    assert plan.summary.delta_v_m_s < 0.99 * (escape_m_s - speed_m_s(955.61, 17193.43))


def test_a_spiral_escapes_a_little_sooner_than_by_thrust_along_the_velocity(solved):
    start = {"altitude_km": 2000, "inclination_deg": 28.5}
    summary = solved(2, 3000, start, {"c3_km2_s2": 0}, objective="min_time").summary
    assert 2_700_000 < summary.duration_s < 2_753_225


@pytest.mark.filterwarnings("error")
def test_a_long_spiral_to_escape_is_not_taken_for_unstable(solved):
    start = {"altitude_km": 1760, "inclination_deg": 58}
    plan = solved(
        3.9, 2500, start, {"c3_km2_s2": 0.5}, mass_kg=2130, objective="min_time", solver={"time_limit_s": 120}
    )
    assert plan.summary.burn_count == 1
    assert not any("steadily" in note for note in plan.notes)


def test_a_capture_at_mars_is_near_the_impulse_at_periapsis(solved):
    mu, low_km, high_km = 42828.37, 3796.19, 36396.19
    position, velocity = classical_to_cartesian([-mu / 2.5**2, 1 + low_km * 2.5**2 / mu, 0.5, 0, 0, -1.9], mu)
    start, target = (
        {"position_km": position.tolist(), "velocity_km_s": velocity.tolist()},
        {"periapsis_radius_km": low_km},
    )
    more = {"body": {"name": "mars", "frame": "MCI"}, "epoch": "2027-01-01"}
    solution = solved(3000, 310, start, target | {"apoapsis_radius_km": high_km}, {"max_revolutions": 0.9}, **more)
    impulse_km_s = math.sqrt(2.5**2 + 2 * mu / low_km) - math.sqrt(2 * mu * high_km / (low_km * (low_km + high_km)))
    assert solution.summary.delta_v_m_s == pytest.approx(1e3 * impulse_km_s, rel=0.02)
    assert_can_be_shown(solution)


def test_a_disposal_is_one_burn_that_ends_above_the_floor(solved):
    start, target = {"altitude_km": 600, "inclination_deg": 98}, {"periapsis_altitude_km": -50}
    solution = solved(2000, 310, start, target, {"max_revolutions": 1}, mass_kg=1200, solver={"effort": "normal"})
    assert solution.summary.delta_v_m_s == pytest.approx(speed_m_s(600) - speed_m_s(600, -50), rel=5e-4)
    assert (solution.summary.burn_count, round(solution.verification.lowest_altitude_km, -1)) == (1, 600)
