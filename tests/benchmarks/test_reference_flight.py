"""The plain SciPy flight agrees with a sound plan's own verification, and sees a plan that has been spoilt."""

import copy

import pytest

from benchmarks.reference_flight import reference_miss
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve
from tests.support.cases import DATED

EVERY_FORCE = DATED | {
    "spacecraft": DATED["spacecraft"] | {"drag_area_m2": 10, "radiation_area_m2": 10},
    "model": "full",
}


@pytest.fixture(scope="module", params=[DATED, EVERY_FORCE], ids=["two-body", "every force"])
def solution(request):
    return solve(resolve(parse_request(request.param))).model_dump(mode="json")


def test_a_published_plan_misses_by_what_it_says(solution):
    verification = solution["verification"]
    assert reference_miss(solution) == pytest.approx(verification["miss"], abs=verification["allowed_miss"] / 100)


def test_a_burn_that_is_a_thousandth_too_weak_misses(solution):
    spoilt = copy.deepcopy(solution)
    spoilt["burns"][0]["throttle"] = [0.999 * throttle for throttle in spoilt["burns"][0]["throttle"]]
    assert reference_miss(spoilt) > 10 * solution["verification"]["allowed_miss"]
