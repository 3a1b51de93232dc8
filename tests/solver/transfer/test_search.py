"""The table of strategies, the budgets, and batches of starts on several cores."""

import sys
from functools import partial

import pytest

from solver.request.resolution import resolve
from solver.request.schema import SolverOptions, parse_request
from solver.transfer.monitor import SOLVE_OVERHEAD, WORK_UNIT, Monitor
from solver.transfer.search.multistart import EVERY_GUESS
from solver.transfer.search.strategies import STRATEGIES
from solver.transfer.solve import solve
from tests.support.transfers import SHORT
from worker.process.fork_map import ForkMap

forking = pytest.mark.skipif(sys.platform != "linux", reason="A job has one core elsewhere.")
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


def test_every_guess_is_in_the_table_or_can_be_asked_for():
    steps = [step for x in STRATEGIES for step in (*x.usual, *x.spares, x.repair) if step]
    listed, asked = (
        {name for step in steps for name in step.guesses.split()},
        set(SolverOptions.model_json_schema()["properties"]["initial_guess"]["enum"]),
    )
    assert listed | (asked - {"auto"}) == set(EVERY_GUESS)
    assert asked >= {"auto", "propagated", "chained", "energy", "averaged", "impulsive"}


@pytest.mark.parametrize(("asked", "reported"), [("chained", "tangential"), ("impulsive", "impulsive")])
def test_a_spiral_that_is_asked_for_an_escape_reports_the_guess_that_served(solved, asked, reported):
    options = {"initial_guess": asked}
    solution = solved(3000, 450, SHORT["initial_orbit"], {"c3_km2_s2": 1}, {"max_revolutions": 1}, solver=options)
    assert {start.initial_guess for start in solution.solver.starts} == {reported} == {solution.solver.initial_guess}


@forking
@pytest.mark.parametrize("model", [{}, {"j2": True}])
def test_a_thorough_search_gives_the_same_answer_bit_for_bit_on_more_cores(model):
    request = {
        "spacecraft": {"mass_kg": 1000, "max_thrust_n": 10, "isp_s": 1500},
        "initial_orbit": {"altitude_km": 1000, "inclination_deg": 3},
        "target_orbit": {"altitude_km": 2000, "inclination_deg": 1, "mean": bool(model)},
        "limits": {"max_revolutions": 13},
        "model": model,
        "solver": {"effort": "thorough"},
    }
    answers = []

    def on_three_cores(tasks, meanwhile):
        for answer in ForkMap(lambda: 3)(tasks, meanwhile):
            answers.append(answer)
            yield answer

    one, three = (solve(resolve(parse_request(request)), map_batch=x) for x in (None, on_three_cores))
    untimed = {"solver": {"wall_s", "stage_s"}}
    assert one.model_dump_json(exclude=untimed) == three.model_dump_json(exclude=untimed)
    assert sum(map(bool, answers)) >= 3


@forking
def test_a_batch_keeps_its_budget_and_logs_a_defect_just_as_on_one_core(caplog):
    def outcomes(map_batch):
        monitor = Monitor(map_batch=map_batch)

        def step(solves):
            with monitor.stage("burns") as settings:
                for _ in range(solves):
                    settings.observer(0, 0)
            return 12 / solves

        with monitor.budget(6.5 * SOLVE_OVERHEAD / WORK_UNIT):
            found = list(monitor.attempt_each([partial(step, x) for x in (3, 0, 2, 2, 1)], work=1.0))
        return found, monitor.usage.work, monitor.usage.errors

    assert outcomes(None) == outcomes(ForkMap(lambda: 2)) == ([4, None, 6, None, None], 7 * SOLVE_OVERHEAD, 1)
    assert caplog.text.count("A start failed") == 2
    caplog.clear()
