"""Solve seeded random requests, and print the share solved and each failure: `python -m benchmarks.sweep`.

docs/benchmarks.md gives the method. Exits with 1 if under 98% are solved, or if any start raises an exception.
"""

import argparse
import json
import math
import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.cases import Json
from benchmarks.random_requests import random_request
from benchmarks.random_rules import ruled_request
from solver.errors import RequestError, SolveError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.screening import screen
from solver.result.schema import Solution
from solver.transfer.solve import solve, warm_up
from worker.lifeline import die_with_parent

LEAST_SHARE = 0.98
SAME_COST = 2e-4  # The solver gives up 0.01% for fewer burns, and a plan may use its allowed miss.
SOLVED, IMPOSSIBLE, START_ERRORS = "solved", "impossible", "start_errors"


@dataclass(frozen=True)
class Outcome:
    index: int
    request: Json
    code: str
    detail: str
    elapsed_s: float

    def __str__(self) -> str:
        return f"{self.index:4d} {self.code:19} {self.elapsed_s:6.1f} s  {self.request['name']}: {self.detail}"


def start_solving_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # CasADi would swallow a KeyboardInterrupt.
    die_with_parent(signal.SIGKILL)
    warm_up()


def verdict(fields: Json, time_limit_s: float) -> tuple[str, str, Solution | None]:
    """A code, a sentence, and the solution if there is one."""
    try:
        request = parse_request(fields | {"solver": fields.get("solver", {}) | {"time_limit_s": time_limit_s}})
        spec = resolve(request)
        try:
            screen(spec, max_revolutions=math.inf)  # The limit rests on an estimate, so it excuses nothing.
        except RequestError as error:
            return IMPOSSIBLE, str(error), None
        screen(spec)
        solution = solve(spec)
    except RequestError as error:
        return "refused", str(error), None
    except SolveError as error:
        return error.code, error.detail, None
    except Exception as error:  # A defect is one failure, as in the service, and not the end of the sweep.
        return "internal", repr(error), None
    if solution.solver.start_errors:
        return START_ERRORS, f"{solution.solver.start_errors} starts raised an exception, which is logged.", solution
    summary, miss = solution.summary, solution.verification.miss
    return SOLVED, f"{summary.revolutions:.1f} revolutions, {summary.burn_count} burns, miss {miss:.0e}", solution


def gain_by_rules(solution: Solution) -> float:
    """The share of its cost by which a plan beats the solver's answer to the same request without the rules."""
    rules, summary = solution.operations, solution.summary
    assert rules is not None
    if solution.request["objective"] == "min_time":
        return -(rules.extra_duration_s or 0.0) / (summary.duration_s or 1.0)
    return -(rules.extra_propellant_kg or 0.0) / (summary.propellant_kg or 1.0)


def attempt(seed: int, index: int, time_limit_s: float, keep: Path | None, has_rules: bool) -> Outcome:
    request = (ruled_request if has_rules else random_request)(np.random.default_rng([seed, index]))
    if keep:
        (keep / f"{seed}-{index:03d}.request.json").write_text(json.dumps(request, indent=2))
    began_s = time.perf_counter()
    code, detail, solution = verdict(request, time_limit_s)
    elapsed_s = time.perf_counter() - began_s
    if has_rules and solution and (gain := gain_by_rules(solution)) > SAME_COST:
        code, detail = "cheaper_by_rules", f"The plan costs {gain:.2%} less than the one without rules."
    if keep:
        path = keep / f"{seed}-{index:03d}.solution.json"
        path.unlink(missing_ok=True)  # An earlier run's would hide a failure.
        if solution:
            path.write_text(solution.model_dump_json(), encoding="utf-8")
    return Outcome(index, request, code, detail, elapsed_s)


def report(seed: int, outcomes: list[Outcome]) -> bool:
    """Prints the totals and the failures. True if enough were solved, and no start raised an exception."""
    counted = [outcome for outcome in outcomes if outcome.code != IMPOSSIBLE]
    if not counted:
        print(f"\nSeed {seed}: there was no request to solve.")
        return False
    failures = sorted((outcome for outcome in counted if outcome.code != SOLVED), key=lambda outcome: outcome.index)
    solved, times_s = len(counted) - len(failures), [outcome.elapsed_s for outcome in counted]
    print(
        f"\nSeed {seed}: {solved} of {len(counted)} solved ({solved / len(counted):.1%}), leaving out "
        f"{len(outcomes) - len(counted)} proved impossible. "
        f"Median {median(times_s):.1f} s, longest {max(times_s):.1f} s."
    )
    for failure in failures:
        print(f"\nRequest {failure.index}, {failure.code}: {failure.detail}\n{json.dumps(failure.request)}")
    return solved / len(counted) >= LEAST_SHARE and all(failure.code != START_ERRORS for failure in failures)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="chooses the requests (default: 1)")
    parser.add_argument("--count", type=int, default=200, help="how many requests (default: 200)")
    parser.add_argument("--only", type=int, action="append", metavar="INDEX", help="just this request; repeatable")
    parser.add_argument("--jobs", type=int, default=1, help="how many are solved at once (default: 1)")
    parser.add_argument("--time-limit-s", type=float, default=600.0, help="for each request (default: 600)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save each request and solution here")
    parser.add_argument("--rules", action="store_true", help="give each request operating rules")
    arguments = parser.parse_args()
    if arguments.jobs < 1 or arguments.time_limit_s <= 0 or min([arguments.seed, *(arguments.only or [])]) < 0:
        parser.error("--jobs and --time-limit-s must be positive, and --seed and --only not negative")
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    outcomes, pool = [], ProcessPoolExecutor(arguments.jobs, initializer=start_solving_process)
    try:
        attempts = [
            pool.submit(attempt, arguments.seed, index, arguments.time_limit_s, arguments.keep, arguments.rules)
            for index in arguments.only or range(arguments.count)
        ]
        for ended in as_completed(attempts):
            outcomes.append(ended.result())
            print(outcomes[-1], flush=True)
    finally:
        pool.shutdown(cancel_futures=True)  # After an error the rest of the queue must not run.
    return 0 if report(arguments.seed, outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
