"""Transfers of Holden and Rao, against the best masses known and those published. `make bench` runs all 21."""

import pytest

from benchmarks.cases import PAPER, SHORT_SPIRAL
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve


def solved_with(case, **options):
    return solve(resolve(parse_request({**case.request, "solver": options})))


@pytest.mark.parametrize("name", ["leo-geo-1", "leo-meo-3", "leo-heo-4", "leo-geo-5", "leo-heo-7"])
def test_the_defaults_reach_the_best_known_mass_at_a_local_optimum(name):
    solution = solved_with(PAPER[name])
    assert solution.summary.final_mass_kg >= PAPER[name].floor_kg
    assert solution.summary.revolutions <= PAPER[name].request["limits"]["max_revolutions"] + 1e-6
    assert solution.optimality.switching_agrees
    assert solution.optimality.impulsive_delta_v_m_s < solution.summary.delta_v_m_s
    assert min(burn.delta_v_m_s for burn in solution.burns) > 1e-3 * solution.summary.delta_v_m_s / len(solution.burns)
    assert [start.outcome for start in solution.solver.starts].count("won") == 1


def test_short_burns_come_out_as_two_with_the_mass_of_the_true_equations():
    summary = solved_with(PAPER["leo-geo-1"]).summary
    assert summary.burn_count == 2
    assert summary.final_mass_kg == pytest.approx(656.7936, abs=1e-3)


@pytest.mark.parametrize(
    ("guess", "name"),
    [
        ("propagated", "leo-geo-3"),
        ("propagated", "leo-heo-4"),
        ("chained", "leo-meo-5"),
        ("energy", "leo-geo-5"),
        ("averaged", "leo-geo-5"),
    ],
)
def test_each_guess_reaches_a_plan_alone(guess, name):
    solution = solved_with(PAPER[name], initial_guess=guess, effort="quick")
    assert {start.initial_guess for start in solution.solver.starts} == {guess} == {solution.solver.initial_guess}
    assert solution.summary.final_mass_kg >= 0.99 * PAPER[name].published.final_mass_kg


def test_a_spiral_has_every_burn_resolved_and_shows_an_early_estimate():
    reports = []
    solution = solve(resolve(parse_request(SHORT_SPIRAL.request)), reports.append)
    assert solution.summary.final_mass_kg >= SHORT_SPIRAL.floor_kg
    assert solution.summary.burn_count > solution.summary.revolutions > 70
    assert any("limits.max_duration_s" in note for note in solution.notes)
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)
    early_kg = next(report.propellant_kg for report in reports if report.stage == "burns")
    assert early_kg == pytest.approx(solution.summary.propellant_kg, rel=0.01)


def test_a_tolerance_that_is_asked_for_is_met():
    assert solved_with(PAPER["leo-geo-3"], effort="quick", tolerance=1e-9).solver.mesh_error <= 1e-9
