"""Switch off each mechanism of the solver in turn, and print what is lost: `python -m benchmarks.ablation`.

docs/benchmarks.md gives the method. Exits with 1 if a start raises an exception.
"""

import argparse
import json
import sys
import time
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from benchmarks.ablation.mechanisms import MECHANISMS
from benchmarks.cases import PAPER, Json
from benchmarks.random_requests import random_request
from benchmarks.random_rules import ruled_request
from benchmarks.sweep import start_solving_process, verdict
from benchmarks.tables import line, table

SWEEPS = (("sweep", random_request, 3201), ("rules", ruled_request, 5501))
TIME_LIMIT_S = 120.0
DEARER, SLOWER, NOTABLE_S = 1e-4, 1.3, 0.5  # a loss is over this share of the cost, or this factor and time


@dataclass(frozen=True)
class Run:
    request: str
    without: str  # the mechanism that was off, if any
    code: str
    cost: float | None
    burns: int | None
    guess: str | None
    iterations: int | None
    cpu_s: float
    acted: list[str]


class Runs:
    """Solves each request once for each mechanism, and keeps the runs in a file so that the benchmark can go on."""

    def __init__(self, requests: dict[str, Json], record: Path) -> None:
        self.requests, self._record = requests, record
        known = (Run(**json.loads(row)) for row in record.read_text().splitlines()) if record.exists() else ()
        self._known = {(run.request, run.without): run for run in known}

    def __call__(self, request: str, without: str = "") -> Run:
        if (request, without) not in self._known:
            run = self._known[request, without] = _run(request, self.requests[request], without)
            with self._record.open("a") as file:
                print(json.dumps(asdict(run)), file=file)
        return self._known[request, without]


def _run(name: str, request: Json, without: str) -> Run:
    acted: set[str] = set()
    with ExitStack() as stack:
        for patch in (
            [MECHANISMS[without].switched_off()] if without else [x.watched(acted) for x in MECHANISMS.values()]
        ):
            stack.enter_context(patch)
        began_s = time.process_time()
        code, _, solution = verdict(request, TIME_LIMIT_S)
        cpu_s = time.process_time() - began_s
    if solution is None:
        return Run(name, without, code, None, None, None, None, cpu_s, sorted(acted))
    summary, solver = solution.summary, solution.solver
    cost = summary.duration_s if solution.request["objective"] == "min_time" else summary.propellant_kg
    return Run(
        name, without, code, cost, summary.burn_count, solver.initial_guess, solver.iterations, cpu_s, sorted(acted)
    )


def loss(whole: Run, ablated: Run) -> str | None:
    """Say how the second run is worse than the first, if it is."""
    if ablated.code != whole.code and whole.code in ("solved", "target_unreachable"):
        return ablated.code
    if whole.cost and ablated.cost and ablated.cost > whole.cost * (1 + DEARER):
        return f"{ablated.cost / whole.cost - 1:.2%} dearer"
    if whole.cost and ablated.cost and ablated.cost < whole.cost * (1 - DEARER):
        return None
    if whole.burns and ablated.burns and ablated.burns > whole.burns:
        return f"{ablated.burns} burns for {whole.burns}"
    is_slower = ablated.cpu_s > max(SLOWER * whole.cpu_s, whole.cpu_s + NOTABLE_S)
    if is_slower and (ablated.iterations or np.inf) > (whole.iterations or 0):
        return f"{ablated.cpu_s / whole.cpu_s:.1f} times as slow"
    return None


def ablated_row(runs: Runs, mechanism: str, enough: int) -> tuple[list[str], bool]:
    """Return the cells of a mechanism, and whether it acts for nothing. Those that a guess won are solved first."""
    acted = [run for run in map(runs, runs.requests) if mechanism in run.acted and run.code != "time_limit"]
    losses, gains, solved = [], [], 0
    for whole in sorted(acted, key=lambda run: (run.guess != mechanism, run.cpu_s)):
        ablated, solved = runs(whole.request, mechanism), solved + 1
        losses += [f"`{whole.request}`: {words}" for words in filter(None, [loss(whole, ablated)])]
        gains += [f"`{whole.request}`: {words}" for words in filter(None, [loss(ablated, whole)])]
        if len(losses) >= enough:
            break
    return [mechanism, str(len(acted)), str(solved), "; ".join(losses), "; ".join(gains)], bool(acted) and not losses


def requests(count: int, folders: list[Path]) -> dict[str, Json]:
    found = {name: case.request for name, case in PAPER.items()}
    found |= json.loads(Path(__file__).with_name("requests.json").read_text())
    for name, draw, seed in SWEEPS:
        found |= {f"{name}/{index}": draw(np.random.default_rng([seed, index])) for index in range(count)}
    files = (file for folder in folders for file in sorted(folder.glob("*.json")))
    return found | {f"{file.parent.name}/{file.stem}": json.loads(file.read_text()) for file in files}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=MECHANISMS, action="append", metavar="MECHANISM", help="repeatable")
    parser.add_argument("--count", type=int, default=100, help="requests from each sweep (default: 100)")
    parser.add_argument("--requests", type=Path, action="append", default=[], metavar="DIR", help="more request files")
    parser.add_argument("--enough", type=int, default=1, help="losses at which a mechanism is left (default: 1)")
    parser.add_argument(
        "--record", type=Path, required=True, metavar="FILE", help="keeps the runs; delete it to begin anew"
    )
    arguments = parser.parse_args()
    start_solving_process()
    runs = Runs(requests(arguments.count, arguments.requests), arguments.record)
    faulty = [name for name in runs.requests if runs(name).code in ("start_errors", "internal")]
    print(table(["Mechanism", "Acts in", "Solved without", "Worse without it", "Worse with it"], []), flush=True)
    useless = []
    for mechanism in arguments.only or MECHANISMS:
        cells, is_useless = ablated_row(runs, mechanism, arguments.enough)
        print(line(cells), flush=True)
        useless += [mechanism] * is_useless
    print(f"\nActs and buys nothing: {', '.join(useless) or 'none'}. Raised: {', '.join(faulty) or 'none'}.")
    return 1 if faulty else 0


if __name__ == "__main__":
    sys.exit(main())
