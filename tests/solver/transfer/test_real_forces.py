"""Plans under the forces, each against an estimate that does not use the solver."""

import math
import re
from datetime import UTC, datetime

import numpy as np
import pytest

from app.examples import EXAMPLES
from solver.astro.atmosphere import mean_atmosphere
from solver.astro.elements import angle_between_rad
from solver.astro.sky import Sky
from solver.flight.ephemeris import FlownPath
from solver.flight.miss import misses
from solver.flight.propagation import BurnTable, fly
from solver.request.resolution import resolve
from solver.request.schema import parse_request, parse_trade_request
from solver.studies.trade import trade
from solver.transfer.solve import solve
from tests.support.flights import assert_flies

MU, RADIUS_KM, DAY_S = 398600.4418, 6378.137, 86400


def mean_circle(altitude_km, **angles):
    return {"altitude_km": altitude_km, "inclination_deg": 51.6, "mean": True, **angles}


def speed_m_s(altitude_km):
    return 1e3 * math.sqrt(MU / (RADIUS_KM + altitude_km))


def in_air(thrust_n, initial, target, limits):
    craft = {"mass_kg": 200, "max_thrust_n": thrust_n, "isp_s": 1500, "drag_area_m2": 3}
    ends = {"initial_orbit": initial, "target_orbit": target, "limits": limits}
    return {"spacecraft": craft, **ends, "model": {"j2": True, "drag": True}, "solver": {"effort": "quick"}}


def drag_m_s2(altitude_km):
    """On that spacecraft; the flattening adds 6.6 km to the mean height, and the air's turning takes 8% off."""
    return 0.92 * mean_atmosphere().density(altitude_km + 6.6) * speed_m_s(altitude_km) ** 2 * 2.2 * 3 / 2 / 200


def solved(request):
    solution = solve(resolve(parse_request(request)))
    assert_flies(solution)
    return solution


@pytest.fixture(scope="module")
def every_force():
    return solved(EXAMPLES["every-force"])


def test_mean_circles_cost_what_two_impulses_do_and_both_kinds_are_given():
    solution = solved(EXAMPLES["mean-circles-with-drag"])
    assert solution.summary.delta_v_m_s == pytest.approx(speed_m_s(400) - speed_m_s(450), rel=3e-3)
    for state, altitude_km in ((solution.initial_state, 400), (solution.final_state, 450)):
        assert state.mean_elements.semi_major_axis_km == pytest.approx(RADIUS_KM + altitude_km, abs=0.03)
        assert state.mean_elements.eccentricity < 5e-6 < 1e-4 < state.eccentricity


def test_under_every_force_the_plan_ends_on_the_equator_of_date(every_force):
    state, pole = every_force.final_state, Sky(datetime(2027, 3, 20, tzinfo=UTC), is_of_date=True).frame[2]
    normal = np.cross(state.position_km, state.velocity_km_s)
    assert angle_between_rad(normal, pole) < 1e-5 and state.inclination_deg < 1e-3
    assert np.degrees(angle_between_rad(normal, np.eye(3)[2])) == pytest.approx(0.152, abs=0.005)
    sizes = {force.name: force.largest_m_s2 for force in every_force.forces}
    assert list(sizes) == ["thrust", "j2", "higher_zonals", "sun", "moon", "drag", "radiation_pressure"]
    assert sizes["radiation_pressure"] == pytest.approx(4.6e-6 * 1.3 * 20 / every_force.summary.final_mass_kg, rel=0.02)
    assert not any("leaves out" in note for note in every_force.notes)


def test_an_ephemeris_follows_the_forces_between_rows(every_force):
    path = FlownPath(every_force, resolve(parse_request(every_force.request)))
    assert np.abs(path._defects[:, :3]).max() < 1e-4


def test_the_note_on_a_force_left_out_tells_what_a_flight_with_it_shows():
    request = EXAMPLES["every-force"] | {"model": {"j2": True}}
    solution, spec = (
        solved(request),
        resolve(parse_request(request | {"model": {"j2": True, "third_bodies": ["moon"]}})),
    )
    tables = [BurnTable(*map(np.array, (x.time_s, x.throttle, x.direction_rtn))) for x in solution.burns]
    start, time_s = solution.initial_state, np.array(solution.trajectory.time_s)
    flight = fly(spec.body, spec.forces, spec.engine, start.position_km, start.velocity_km_s, 2000, tables, time_s)
    missed = max(misses(spec.target, flight.position_km[-1], flight.velocity_km_s[-1], MU).values())
    (note,) = (note for note in solution.notes if "leaves out" in note)
    assert 0.4 < float(re.search(r"(\d+) for the Moon", note)[1]) * 1e-5 / missed < 2.5
    assert "model.third_bodies" in note
    assert any("0.15° from the Earth's" in note for note in solution.notes)


def test_a_climb_leaves_the_thick_air_at_once():
    solution = solved(in_air(0.1, mean_circle(280), mean_circle(320), {"max_duration_s": 3 * DAY_S}))
    assert solution.summary.duration_s < 1.1 * solution.summary.thrust_time_s
    lost_m_s = solution.summary.delta_v_m_s - (speed_m_s(280) - speed_m_s(320))
    assert lost_m_s == pytest.approx(drag_m_s2(300) * solution.summary.duration_s, rel=0.2)


def test_drag_does_the_whole_of_a_descent_in_a_cheap_coast():
    target = {"semi_major_axis_km": RADIUS_KM + 292, "mean": True}
    solution = solved(in_air(20, mean_circle(300), target, {"max_duration_s": 6 * DAY_S}))
    assert solution.summary.delta_v_m_s < 1e-3
    assert solution.summary.duration_s == pytest.approx((speed_m_s(292) - speed_m_s(300)) / drag_m_s2(296), rel=0.05)
    assert solution.solver.mesh_points < 2 * solution.summary.revolutions  # collocation would take over 20


def test_a_spacecraft_on_its_target_burns_to_stay_there():
    summary = solved(in_air(20, mean_circle(300), mean_circle(300), {"duration_s": DAY_S})).summary
    assert summary.delta_v_m_s == pytest.approx(drag_m_s2(300) * DAY_S, rel=0.1)


def test_a_trade_counts_the_drag():
    request = in_air(0.02, mean_circle(320), mean_circle(300), {}) | {"durations_s": [2 * DAY_S, 4 * DAY_S]}
    short, long = (point.delta_v_m_s for point in trade(resolve(parse_trade_request(request))).points)
    assert short - long == pytest.approx(drag_m_s2(305) * 2 * DAY_S, rel=0.3)


@pytest.mark.parametrize("model", [{"drag": True}, {"third_bodies": ["moon"]}, {"radiation_pressure": True}])
def test_a_spiral_is_planned_under_one_force_with_no_zonal(model):
    request = in_air(0.5, mean_circle(700), mean_circle(740), {"max_revolutions": 4})
    request["spacecraft"]["radiation_area_m2"] = 3
    request |= {
        "model": model,
        "epoch": "2027-03-20T00:00:00Z",
        "solver": {"initial_guess": "averaged", "effort": "quick"},
    }
    summary = solve(resolve(parse_request(request))).summary
    assert summary.delta_v_m_s == pytest.approx(speed_m_s(700) - speed_m_s(740), rel=0.1)
