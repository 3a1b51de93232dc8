"""The benchmarks' data and bookkeeping. The measurements themselves are too slow for a test."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks import cases, sweep
from benchmarks.cases import PAPER, Case, KnownCase
from benchmarks.random_rules import ruled_request
from benchmarks.tables import PAGE, write_into_page
from solver.request.operations import Operations
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.screening import screen
from solver.result.schema import Solution
from tests.support.transfers import SHORT

CASES = [*PAPER.values(), *(x for x in vars(cases).values() if isinstance(x, Case))]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_case_is_a_request_that_the_service_takes(case: Case) -> None:
    request = parse_request(case.request)
    screen(resolve(request))
    if isinstance(case, KnownCase):
        assert case.best_known_kg - 0.31 < case.floor_kg < case.best_known_kg < request.spacecraft.mass_kg


def test_the_paper_s_cases_are_all_there() -> None:
    assert PAPER.keys() == {f"leo-{target}-{number}" for target in ("geo", "meo", "heo") for number in range(1, 8)}


@pytest.mark.parametrize("marker", ["paper", "targets", "peers", "stages"])
def test_a_table_replaces_only_its_own_place_in_the_page(marker: str, tmp_path: Path) -> None:
    page, lines = tmp_path / PAGE.name, PAGE.read_text().splitlines()
    page.write_bytes(PAGE.read_bytes())
    write_into_page(marker, "old", page)
    write_into_page(marker, "new", page)
    first, last = lines.index(f"<!-- {marker} -->"), lines.index(f"<!-- /{marker} -->")
    assert page.read_text().splitlines() == [*lines[: first + 1], "", "new", "", *lines[last:]]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"limits": {"max_duration_s": 60}}, sweep.IMPOSSIBLE),
        ({"limits": {}, "spacecraft": SHORT["spacecraft"] | {"max_thrust_n": 0.01}}, "refused"),
        ({"target_orbit": {}}, "refused"),
    ],
)
def test_the_sweep_excuses_only_what_is_proved_impossible(changes: dict[str, object], code: str) -> None:
    assert sweep.verdict(SHORT | changes, time_limit_s=60)[0] == code


def test_the_sweep_s_share_counts_every_failure(capsys: pytest.CaptureFixture[str]) -> None:
    codes = [sweep.SOLVED, sweep.IMPOSSIBLE, "refused", sweep.SOLVED, "not_converged"]
    outcomes = [sweep.Outcome(index, {"name": f"n{index}"}, code, "", 1.0) for index, code in enumerate(codes)]
    assert not sweep.report(7, outcomes)
    printed = capsys.readouterr().out
    assert "2 of 4 solved (50.0%)" in printed
    assert [index for index in range(len(codes)) if f'"n{index}"' in printed] == [2, 4]
    assert sweep.report(7, outcomes[:2])


def test_the_sweep_draws_every_rule_in_requests_that_are_taken() -> None:
    requests = [ruled_request(np.random.default_rng([0, index])) for index in range(20)]
    assert all(resolve(parse_request(request)).rules for request in requests)
    assert {name for request in requests for name in request["operations"]} == set(Operations.model_fields)


def test_the_sweep_sees_a_plan_that_is_cheaper_than_without_its_rules(held: Solution) -> None:
    cheaper = held.model_copy(update={"operations": held.operations.model_copy(update={"extra_propellant_kg": -1.0})})
    assert sweep.gain_by_rules(held) < 0 < sweep.SAME_COST < sweep.gain_by_rules(cheaper)
