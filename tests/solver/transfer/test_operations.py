"""Plans under operating rules. Each rule is judged here from the published solution alone."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from app.examples import EXAMPLES
from solver.errors import SolveError
from solver.request.resolution import resolve
from solver.request.rules import Rules
from solver.request.schema import parse_request, parse_trade_request
from solver.studies.trade import trade
from solver.transfer.canonical import canonical
from solver.transfer.monitor import Monitor
from solver.transfer.scheduling.pausing import paused
from solver.transfer.search.multistart import Search
from solver.transfer.search.rule_diagnosis import rule_failure
from tests.support.transfers import SHORT

LEO, GEO = SHORT["initial_orbit"], SHORT["target_orbit"]
GTO = {"periapsis_altitude_km": 250, "apoapsis_altitude_km": 35786, "inclination_deg": 7, "arg_periapsis_deg": 0}
GTO |= {"raan_deg": 0, "true_anomaly_deg": 180}
LOW, HIGHER = {"altitude_km": 500, "inclination_deg": 50}, {"altitude_km": 520, "inclination_deg": 50}


def lengths_s(solution):
    return np.array([burn.end_s - burn.start_s for burn in solution.burns])


def gaps_s(solution):
    return np.diff([burn.start_s for burn in solution.burns]) - lengths_s(solution)[:-1]


def inertial_directions(solution, burn):
    rows = np.searchsorted(solution.trajectory.time_s, burn.time_s)
    position, velocity = (
        np.array(x)[rows] for x in (solution.trajectory.position_km, solution.trajectory.velocity_km_s)
    )
    axes = np.stack([position, np.cross(np.cross(position, velocity), position), np.cross(position, velocity)], axis=1)
    return np.einsum("ia,iab->ib", burn.direction_rtn, axes / np.linalg.norm(axes, axis=2, keepdims=True))


def spread_deg(directions):
    return math.degrees(np.linalg.norm(directions - np.mean(directions, axis=0), axis=1).max())


def fastest_turn_deg_s(solution):
    directions = np.vstack([inertial_directions(solution, burn) for burn in solution.burns])
    turns = 2 * np.arcsin(np.linalg.norm(np.diff(directions, axis=0), axis=1) / 2)
    return math.degrees(np.max(turns / np.diff(np.concatenate([burn.time_s for burn in solution.burns]))))


def overlap_s(solution, windows):
    return max(min(burn.end_s, end) - max(burn.start_s, start) for burn in solution.burns for start, end in windows)


def test_three_held_burns_wait_for_a_window_and_are_priced(held):
    assert held.summary.burn_count == 3
    assert 1655.7 < held.summary.delta_v_m_s < 1657.1  # One impulse takes the first figure.
    assert held.burns[0].start_s > 43200
    assert gaps_s(held).min() > 21600
    assert max(spread_deg(inertial_directions(held, burn)) for burn in held.burns) < 1e-3
    assert held.operations.binding == ["operations.max_burns", "operations.no_thrust_s", "operations.steering"]
    assert held.operations.extra_propellant_kg == pytest.approx(0.325, abs=0.02)
    assert any(f"about {held.operations.extra_propellant_kg:.3g} kg" in note for note in held.notes)


def test_one_held_burn_gets_a_second_if_it_cannot_meet_every_element(solved):
    start = GTO | {"inclination_deg": 19.3, "true_anomaly_deg": 90}
    plan = solved(440, 315, start, GEO, {"max_revolutions": 0.4}, mass_kg=1982, operations={"steering": "inertial"})
    assert plan.summary.burn_count == 2
    assert plan.summary.delta_v_m_s < 1.02 * plan.optimality.impulsive_delta_v_m_s
    assert max(spread_deg(inertial_directions(plan, burn)) for burn in plan.burns) < 1e-3


def test_a_rule_that_does_not_bind_changes_nothing(solved, short):
    ruled = solved(1000, 1000, LEO, GEO, SHORT["limits"], operations={"max_burns": 2, "min_coast_s": 600})
    assert ruled.summary == short.summary
    assert (ruled.operations.binding, ruled.operations.extra_propellant_kg) == ([], 0)
    assert short.operations is None


def test_a_long_burn_becomes_kicks_at_perigee_and_the_default_limit_allows_for_them(solved):
    start = GTO | {"apoapsis_altitude_km": 23500}
    kicks = solved(440, 310, start, {"apoapsis_altitude_km": 190000}, mass_kg=1337, operations={"max_burn_s": 500})
    assert kicks.summary.burn_count >= 5
    assert lengths_s(kicks).max() <= 500
    assert gaps_s(kicks).min() > 20000
    assert kicks.summary.delta_v_m_s < 1.01 * kicks.optimality.impulsive_delta_v_m_s


def test_a_duty_cycle_of_held_burns_costs_what_two_impulses_do(solved):
    rules = {"min_burn_s": 600, "max_burn_s": 1500, "min_coast_s": 1800, "steering": "local"}
    plan = solved(1, 1200, LOW, HIGHER, {"max_duration_s": 43200}, operations=rules)
    assert plan.summary.delta_v_m_s == pytest.approx(11.04, rel=2e-3)
    assert 600 <= lengths_s(plan).min() <= lengths_s(plan).max() <= 1500
    assert gaps_s(plan).min() >= 1800
    assert max(spread_deg(np.array(burn.direction_rtn)) for burn in plan.burns) < 1e-6


@pytest.mark.parametrize("steering", ["free", "inertial"])
def test_a_shortest_burn_that_is_too_strong_is_spent_off_the_track(solved, steering):
    plan = solved(500, 300, LOW, HIGHER, {"max_revolutions": 1}, operations={"min_burn_s": 15, "steering": steering})
    assert lengths_s(plan) == pytest.approx([15, 15], abs=0.01)  # Two impulses would take 11 s each.
    assert lengths_s(plan).min() >= 15
    assert "operations.min_burn_s" in plan.operations.binding


def test_least_time_turns_slowly_and_rests_in_windows(solved):
    windows = [[150000, 200000], [0, 30000]]
    rules = {"max_turn_rate_deg_s": 0.02, "no_thrust_s": windows}
    plan = solved(10, 2000, GTO, GEO, mass_kg=1500, objective="min_time", operations=rules)
    assert fastest_turn_deg_s(plan) == pytest.approx(0.02, rel=0.02)
    assert overlap_s(plan, windows) <= 0
    assert 50000 < plan.operations.extra_duration_s < 100000  # The windows take 80,000 s, some of it of little use.


def test_a_spiral_rests_between_burns_under_shadows_and_j2(solved):
    more = {"model": {"j2": True, "eclipses": True}, "epoch": "2027-06-20T00:00:00Z"}
    plan = solved(10, 2000, GTO, GEO, {"max_revolutions": 12}, mass_kg=1500, operations={"min_coast_s": 30000}, **more)
    assert gaps_s(plan).min() >= 30000
    assert 0 < plan.operations.extra_propellant_kg < 0.25 * plan.summary.propellant_kg


def test_too_few_starts_for_the_best_plan_get_the_number_that_would_do(solved):
    with pytest.raises(SolveError, match=r"allow 3000 s of thrust.*Raise max_burns to 5") as failed:
        solved(1000, 1000, LEO, GEO, {"max_revolutions": 4}, operations={"max_burns": 3, "max_burn_s": 1000})
    assert failed.value.code == "target_unreachable"


def test_too_few_held_burns_get_a_number_that_does(solved):
    start, end = {"altitude_km": 20000, "inclination_deg": 10}, {"altitude_km": 20600, "inclination_deg": 10}
    request = {"spacecraft": {"mass_kg": 1000, "max_thrust_n": 0.3, "isp_s": 2000}, "initial_orbit": start}
    request |= {"target_orbit": end, "limits": {"max_revolutions": 8}}
    transfer = canonical(resolve(parse_request(request | {"operations": {"steering": "inertial", "max_burns": 4}})))
    free = Search(transfer.without_rules(), Monitor()).run()
    with pytest.raises(SolveError, match="max_burns is 4, and so many held burns") as refusal:
        rule_failure(transfer, free, Monitor())
    advised = int(re.search(r"Raise it to about (\d+)", refusal.value.detail)[1])
    rules = {"steering": "inertial", "max_burns": advised}
    assert 4 < solved(0.3, 2000, start, end, request["limits"], operations=rules).summary.burn_count <= advised


def test_least_time_in_held_burns_takes_enough_of_them_to_meet_every_element(solved):
    start = {"semi_major_axis_km": 8345, "eccentricity": 0.0564, "inclination_deg": 90, "arg_periapsis_deg": 180}
    end = {"periapsis_radius_km": 7585, "apoapsis_radius_km": 16058, "inclination_deg": 98, "arg_periapsis_deg": 180}
    rules = {"steering": "inertial", "min_coast_s": 4670}
    plan = solved(34, 334, start | {"true_anomaly_deg": 211}, end, objective="min_time", operations=rules)
    assert plan.summary.burn_count > 2 and gaps_s(plan).min() >= 4670


def test_a_window_that_covers_the_whole_plan_gets_a_lap_though_it_is_shorter_than_half_of_one():
    request = {"spacecraft": {"mass_kg": 1000, "max_thrust_n": 2000, "isp_s": 300}, "objective": "min_time"}
    request |= {"initial_orbit": GTO, "target_orbit": {"periapsis_altitude_km": 1000}}
    transfer = canonical(resolve(parse_request(request | {"operations": {"no_thrust_s": [[0, 5000]]}})))
    free = Search(transfer.without_rules(), Monitor()).run().candidate
    assert free.duration * transfer.units.time_s < 5000
    assert paused(free, transfer).span == pytest.approx(free.span + math.tau)


def test_a_trade_flies_each_point_under_the_rules():
    request = EXAMPLES["three-held-burns"] | {"limits": {}, "durations_s": [30000, 110000, 170000]}
    curve = trade(resolve(parse_trade_request(request | {"solver": {"effort": "quick"}})))
    assert [(point.limit_s, point.flown) for point in curve.points] == [(110000, True), (170000, True)]
    assert curve.points[0].delta_v_m_s > curve.points[1].delta_v_m_s == pytest.approx(1657.0, abs=0.1)
    assert any("No point at 30000 s" in note and "no_thrust_s" in note for note in curve.notes)


@pytest.fixture(scope="module")
def free_plan():
    """Burns of 2,250 s and 1,220 s, 18,000 s apart, that turn at up to 0.06°/s."""
    return Search(canonical(resolve(parse_request(SHORT))), Monitor()).run()


@pytest.mark.parametrize(
    ("field", "broken", "kept"),
    [
        ("max_burns", {"max_burns": 1}, {"max_burns": 2}),
        ("max_burn_s", {"max_burn_s": 2200}, {"max_burn_s": 2300}),
        ("min_burn_s", {"min_burn_s": 1300}, {"min_burn_s": 1200}),
        ("min_coast_s", {"min_coast_s": 18500}, {"min_coast_s": 17500}),
        ("no_thrust_s", {"windows_s": ((100, 101),)}, {"windows_s": ((3000, 9000),)}),
        ("steering", {"steering": "local"}, {}),
        ("steering", {"steering": "inertial"}, {}),
        ("max_turn_rate_deg_s", {"max_turn_rad_s": 5e-4}, {"max_turn_rad_s": 2e-3}),
    ],
)
def test_the_flight_finds_each_broken_rule(free_plan, field, broken, kept):
    faults = [replace(free_plan, spec=replace(free_plan.spec, rules=Rules(**x))).fault() for x in (broken, kept)]
    assert faults == [f"breaks operations.{field}", None]
