import pytest

from solver.errors import SolveError
from solver.request.resolution import resolve
from solver.request.schema import parse_request, parse_trade_request
from solver.studies.trade import trade
from solver.transfer.solve import solve

REQUEST = {
    "spacecraft": {"mass_kg": 1500, "max_thrust_n": 2, "isp_s": 2000},
    "initial_orbit": {"periapsis_altitude_km": 250, "apoapsis_altitude_km": 35786, "inclination_deg": 7},
    "target_orbit": {"altitude_km": 35786, "inclination_deg": 0},
}


def test_the_default_curve_falls_to_near_the_impulsive_cost_and_its_estimates_hold():
    points = trade(resolve(parse_trade_request({**REQUEST, "limits": {"max_duration_s": 2e6}}))).points
    propellant_kg = [point.propellant_kg for point in points]
    assert len(points) == 10
    assert propellant_kg == sorted(propellant_kg, reverse=True)
    assert not any(point.flown for point in points)
    solution = solve(resolve(parse_request(points[4].request)))
    assert solution.summary.duration_s == pytest.approx(points[4].duration_s)
    assert points[4].propellant_kg == pytest.approx(solution.summary.propellant_kg, rel=0.01)
    assert points[-1].delta_v_m_s == pytest.approx(solution.optimality.impulsive_delta_v_m_s, rel=0.03)


@pytest.mark.parametrize(
    ("thrust_n", "initial", "target", "index"),
    [
        # Near the least time, plain averaging is 2% high: a real plan starts and ends at the best part of a turn.
        (8, 60, {"periapsis_altitude_km": 1000, "apoapsis_altitude_km": 12000, "inclination_deg": 63}, 0),
        # Between circles the symmetric spiral of the shorter points is a saddle point, 1.5% above this one's best.
        (15, 20, {"altitude_km": 12000, "inclination_deg": 10}, 7),
    ],
)
def test_an_estimate_is_within_one_percent_where_plain_averaging_is_not(thrust_n, initial, target, index):
    request = {
        "spacecraft": {"mass_kg": 1000, "max_thrust_n": thrust_n, "isp_s": 1500},
        "initial_orbit": {"altitude_km": 800, "inclination_deg": initial},
        "target_orbit": target,
    }
    point = trade(resolve(parse_trade_request(request))).points[index]
    assert not point.flown
    flown = solve(resolve(parse_request(point.request))).summary
    assert point.propellant_kg == pytest.approx(flown.propellant_kg, rel=0.01)


def test_a_point_of_few_revolutions_is_flown():
    strong = {**REQUEST["spacecraft"], "max_thrust_n": 400}
    request = {**REQUEST, "spacecraft": strong, "durations_s": [60_000], "solver": {"effort": "quick"}}
    (point,) = trade(resolve(parse_trade_request(request))).points
    assert point.flown
    summary = solve(resolve(parse_request(point.request))).summary
    assert (summary.propellant_kg, summary.duration_s) == (point.propellant_kg, point.duration_s)
    assert point.duration_s < point.limit_s == 60_000
    assert point.request["name"] == "Transfer, within 16.667 h"


def test_a_duration_out_of_reach_is_left_out_with_its_reason():
    curve = trade(resolve(parse_trade_request({**REQUEST, "durations_s": [3e6, 1.2e6]})))
    assert [point.duration_s for point in curve.points] == [3e6]
    assert any("No point at 1200000 s" in note and "shortest" in note for note in curve.notes)
    with pytest.raises(SolveError, match="shortest"):
        trade(resolve(parse_trade_request({**REQUEST, "durations_s": [1.2e6]})))
