"""An honest no: it names the limit, and the value that it suggests does."""

import re
from dataclasses import replace

import numpy as np
import pytest

from solver.errors import SolveError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.guesses import GUESSES
from solver.transfer.guesses.propagated import guess_scales, propagated
from solver.transfer.problem.canonical import canonical
from solver.transfer.problem.route import route_over
from solver.transfer.stages import polish

GEO = {"altitude_km": 35786, "inclination_deg": 0}
LEO = {"altitude_km": 625, "inclination_deg": 28.5}
GTO = {"periapsis_altitude_km": 250, "apoapsis_altitude_km": 35786, "inclination_deg": 7}


def failure(solved, *arguments, **more):
    with pytest.raises(SolveError) as raised:
        solved(*arguments, **more)
    return raised.value


def suggested(error, name):
    assert error.code == "target_unreachable"
    assert name in error.detail
    return float(re.search(r"(?:limit|dry_mass_kg) to ([\d.]+)", error.detail)[1])


@pytest.mark.parametrize(
    ("thrust_n", "start", "name", "too_little"),
    [(100, LEO, "max_revolutions", 2), (2, GTO, "max_duration_s", 900_000)],
)
def test_a_limit_that_is_too_tight(solved, thrust_n, start, name, too_little):
    enough = suggested(failure(solved, thrust_n, 1000, start, GEO, {name: too_little}), f"limits.{name}")
    assert too_little < enough < 2 * too_little
    assert solved(thrust_n, 1000, start, GEO, {name: enough}).burns


def test_too_little_propellant(solved):
    error = failure(solved, 1000, 1000, LEO, GEO, {"max_revolutions": 1}, dry_mass_kg=680)
    dry_mass_kg = suggested(error, "spacecraft.dry_mass_kg")
    solution = solved(1000, 1000, LEO, GEO, {"max_revolutions": 1}, dry_mass_kg=dry_mass_kg)
    assert solution.summary.final_mass_kg == pytest.approx(dry_mass_kg, abs=1)


def test_a_plan_that_misses_in_flight_is_withheld(solved, monkeypatch):
    true_flight = polish.flown
    monkeypatch.setattr(polish, "flown", lambda *arguments: replace(true_flight(*arguments), miss=2e-5))
    error = failure(solved, 1000, 1000, LEO, GEO, {"max_revolutions": 1}, solver={"initial_guess": "propagated"})
    assert error.code == "verification_failed"
    assert "misses the target by 2.0e-05" in error.detail


def test_an_aim_that_fails_is_followed_by_a_much_finer_mesh_of_the_plan_before_it(solved, monkeypatch):
    true_flight, true_refined, misses, solves = polish.flown, polish.refined, [3e-3, 3e-3], []

    def flown(*arguments):
        plan = true_flight(*arguments)
        return replace(plan, miss=misses.pop()) if misses else plan

    def refined(given, settings, wanted_error, *rest):
        solves.append((given, wanted_error, true_refined(given, settings, wanted_error, *rest)))
        return solves[-1][-1]

    monkeypatch.setattr(polish, "flown", flown)
    monkeypatch.setattr(polish, "refined", refined)
    solution = solved(
        1000, 1000, LEO, GEO, {"max_revolutions": 1}, solver={"initial_guess": "energy", "effort": "quick"}
    )
    (_, first_error, unaimed), (aimed, _, _), (last, last_error, _) = solves
    assert any(aimed.transfer.aim_off) and not any(last.transfer.aim_off)
    assert last.path is unaimed.path and last_error <= first_error / 100
    assert solution.verification.miss < solution.verification.allowed_miss


def test_a_time_limit_with_no_plan_yet(solved):
    assert failure(solved, 1, 2000, GTO, GEO, solver={"time_limit_s": 0.001}).code == "time_limit"


def test_a_rendezvous_out_of_reach_names_a_thrust_that_would_do(solved):
    start = {"position_km": [20_000, 0, 0], "velocity_km_s": [0, 4.4643, 0]}
    target = {"position_km": [-21_000, 0, 0], "velocity_km_s": [0, -4.3567, 0]}
    arguments = 1000, start, target, {"duration_s": 14_600}
    error = failure(solved, 5, *arguments, solver={"initial_guess": "propagated"})
    assert error.code == "target_unreachable"
    assert solved(float(re.search(r"About ([\d.]+) N", error.detail)[1]), *arguments).burns


def test_too_few_revolutions_for_a_strong_engine_are_named_with_enough(solved):
    enough = suggested(failure(solved, 1000, 1000, LEO, GEO, {"max_revolutions": 0.3}), "limits.max_revolutions")
    assert 0.3 < enough < 0.54  # which the fastest transfer takes
    assert solved(1000, 1000, LEO, GEO, {"max_revolutions": enough}).burns


def test_a_start_that_raises_is_logged_and_counted_and_the_others_go_on(solved, monkeypatch, caplog):
    monkeypatch.setitem(GUESSES, "impulsive", lambda outlook: iter([lambda: 1 / 0]))
    solution = solved(1000, 1000, LEO, GEO, {"max_revolutions": 1})
    assert (solution.solver.start_errors, solution.solver.starts[0].outcome) == (1, "failed")
    assert "ZeroDivisionError" in caplog.text


def test_a_propagated_guess_that_starts_past_its_stop_ends_at_once():
    craft = {"mass_kg": 1000, "max_thrust_n": 1000, "isp_s": 1000}
    transfer = canonical(resolve(parse_request({"spacecraft": craft, "initial_orbit": LEO, "target_orbit": GEO})))
    route = route_over(transfer, 3.0)
    all_but_escaped = np.array([0.5, -0.97, 0, 0, 0, 0, 0])
    assert propagated(route, guess_scales(route), all_but_escaped, 0.0, 6.0).horizon[1] < 0.1
