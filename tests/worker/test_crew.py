"""A lone job's search on several cores."""

import itertools
import os
import select
import signal
import sys

import numpy as np
import psutil
import pytest

from solver import cores
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.errands import Account
from solver.transfer.solve import solve
from tests.support.processes import is_running, wait_for
from worker import runner
from worker.crew import Crew
from worker.parcels import packed, unpacked

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="A job has one core elsewhere."),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]

SEVERAL_STARTS = {
    "spacecraft": {"mass_kg": 1000, "max_thrust_n": 4, "isp_s": 1500},
    "initial_orbit": {"altitude_km": 1000, "inclination_deg": 3},
    "target_orbit": {"altitude_km": 2000, "inclination_deg": 0},
    "limits": {"max_revolutions": 30},
    "solver": {"effort": "thorough"},
}


def answer(crew=None, report=None):
    solution = solve(resolve(parse_request(SEVERAL_STARTS)), crew and crew.watching(report or id), None, crew)
    return solution.model_dump_json(exclude={"solver": {"wall_s", "stage_s"}})


@pytest.fixture(scope="module")
def on_one_core():
    return answer()


@pytest.fixture
def forks():
    """Gives those that have begun during the test, of which none may outlast it."""
    before = set(psutil.Process().children())
    yield lambda: set(psutil.Process().children()) - before
    assert set(psutil.Process().children()) <= before


@pytest.fixture
def never_starved(monkeypatch):
    """The other tests keep the cores busy."""
    monkeypatch.setattr(runner, "LEAST_CORE_SHARE", 0.0)
    monkeypatch.setattr(runner, "LEAST_PRIORITY", 0)


def test_the_answer_is_the_same_bit_for_bit_on_more_cores(on_one_core, forks, never_starved):
    with Crew(lambda: 3) as crew:
        assert answer(crew) == on_one_core
    assert crew.errands_used >= 6


def test_the_answer_is_the_same_when_cores_come_and_go_and_forks_die(on_one_core, forks, never_starved):
    reports, allowed, killed = itertools.count(1), [2], []

    def disturb(_):
        if allowed[0] < 2:
            wait_for(lambda: sum(map(is_running, forks())) <= allowed[0], "the cores to be given back")
        if (count := next(reports)) % 8 == 0:
            allowed[0] = (2, 1, 3, 0)[count // 8 % 4]
        elif count % 16 == 5:
            killed.extend(fork.kill() for fork in forks())

    with Crew(lambda: allowed[0]) as crew:
        assert answer(crew, disturb) == on_one_core
    assert killed and next(reports) > 32


def test_a_step_is_not_left_on_a_borrowed_core_that_never_runs_it(forks):
    has_begun, begin = os.pipe()

    def first(allowed, _):
        select.select([has_begun], [], [], 5)
        return "found", Account(allowed)

    def second(*_):
        os.write(begin, b"!")
        os.kill(os.getpid(), signal.SIGSTOP)

    with Crew(lambda: 2) as crew, crew.looking_ahead():
        found = [crew.finding(step, 1, lambda: None) for step in (first, second)]
    assert found == [("found", Account(1)), None]


def test_a_parcel_keeps_closures_and_the_layout_of_arrays():
    table = np.arange(24.0).reshape(4, 6)[::-1, ::2]

    def power(count, scale=2):
        return scale * table if count == 0 else 3 * power(count - 1)

    copy, table_copy = unpacked(packed((power, table)))
    assert (copy(2) == 18 * table).all() and table_copy.strides == table.strides


@pytest.mark.parametrize(("quota", "count"), [("max 100000", 8), ("250000 100000", 2), ("50000 100000", 1), (None, 8)])
def test_a_container_counts_only_its_share_of_the_cores(monkeypatch, tmp_path, quota, count):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    monkeypatch.setattr(cores, "QUOTA", tmp_path / "cpu.max")
    if quota:
        cores.QUOTA.write_text(quota + "\n")
    assert cores.core_count() == count
