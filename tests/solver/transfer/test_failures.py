"""An honest no: it names the limit, and the value that it suggests does."""

import re
from dataclasses import replace

import numpy as np
import pytest

from solver.errors import SolveError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.canonical import canonical
from solver.transfer.guesses.propagated import propagated
from solver.transfer.problem.route import route_over
from solver.transfer.search.multistart import EVERY_GUESS
from solver.transfer.stages import verification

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
    true_flight = verification.flown
    monkeypatch.setattr(verification, "flown", lambda *arguments: replace(true_flight(*arguments), miss=2e-5))
    error = failure(solved, 1000, 1000, LEO, GEO, {"max_revolutions": 1}, solver={"initial_guess": "propagated"})
    assert error.code == "verification_failed"
    assert "misses the target by 2.0e-05" in error.detail


def test_a_miss_that_differential_correction_does_not_cancel_gets_a_finer_mesh(solved, monkeypatch):
    arguments, true_flight, misses = (1000, 1000, LEO, GEO, {"max_revolutions": 1}), verification.flown, [3e-3, 3e-3]
    plain = solved(*arguments, solver={"initial_guess": "energy"})

    def flown(*given):
        plan = true_flight(*given)
        return replace(plan, miss=misses.pop()) if misses else plan

    monkeypatch.setattr(verification, "flown", flown)
    solution = solved(*arguments, solver={"initial_guess": "energy"})
    assert solution.solver.mesh_points > plain.solver.mesh_points
    assert solution.summary.final_mass_kg == pytest.approx(plain.summary.final_mass_kg, abs=1e-3)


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
    monkeypatch.setitem(EVERY_GUESS, "impulsive", lambda context: iter([lambda: 1 / 0]))
    solution = solved(1000, 1000, LEO, GEO, {"max_revolutions": 1})
    assert (solution.solver.start_errors, solution.solver.starts[0].outcome) == (1, "failed")
    assert "ZeroDivisionError" in caplog.text
    caplog.clear()


def test_a_propagated_guess_that_starts_past_its_stop_ends_at_once():
    craft = {"mass_kg": 1000, "max_thrust_n": 1000, "isp_s": 1000}
    transfer = canonical(resolve(parse_request({"spacecraft": craft, "initial_orbit": LEO, "target_orbit": GEO})))
    route = route_over(transfer, 3.0)
    all_but_escaped = np.array([0.5, -0.97, 0, 0, 0, 0, 0])
    assert propagated(route, route.coarse_scales(route.spiral.delta_v), all_but_escaped, 0.0, 6.0).horizon[1] < 0.1
