"""Measure every speed target: `python -m benchmarks.speed`.

docs/benchmarks.md gives the method, and a whole run writes its tables there. It needs Linux, and exits with 1 if a
target or a mass floor is missed.
"""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cases import PAPER, PEER_CASES
from benchmarks.peers.launch import PEERS
from benchmarks.speed.against_peers import against_peers
from benchmarks.speed.long_spirals import forces, longest, spirals
from benchmarks.speed.stopwatch import NoResultError, Run
from benchmarks.speed.trade_estimates import trade
from benchmarks.speed.two_cores import cores
from benchmarks.speed.verdicts import Bench
from benchmarks.tables import table, write_into_page
from solver.transfer.monitor import STAGES
from tests.support.service import Service
from tests.support.transfers import SHORT

PHASES = {phase.__name__: phase for phase in (spirals, forces, longest, trade, cores)}
PARTS = *PEER_CASES, *PHASES
MOST_REVOLUTIONS = 2500  # room for the longest spiral


def stage_table(runs_by_label: dict[str, Sequence[Run]]) -> str:
    """Of the run with the middle time, so that each row adds up."""
    middle = {
        label: sorted(runs, key=lambda run: run.elapsed_s)[len(runs) // 2] for label, runs in runs_by_label.items()
    }
    rows = []
    for label, run in middle.items():
        summary, solver = run.result["summary"], run.result["solver"]
        parts_s = [solver["stage_s"].get(stage, 0.0) for stage in STAGES]
        parts_s += [solver["wall_s"] - sum(parts_s), run.elapsed_s - solver["wall_s"], run.elapsed_s]
        plan = f"{run.final_mass_kg:.3f} / {summary['revolutions']:.1f} / {summary['burn_count']}"
        rows.append([label, plan, *(f"{part_s:.2f}" for part_s in parts_s)])
    timed = [*(f"`{stage}`" for stage in STAGES), "Rest of the solve", "Service", "Total"]
    return table(["Case", "kg / rev. / burns", *(f"{column}, s" for column in timed)], rows)


def tables(bench: Bench) -> dict[str, str]:
    """Each by its marker in the page."""
    rows = [verdict.cells() for verdict in bench.verdicts]
    found = {"targets": table(["Measure", "Result", "Target", "Verdict", "Mass floor"], rows)}
    if bench.peer_rows:
        peers = [f"{peer.name} {peer.version}" for peer in PEERS]
        found["peers"] = table(["Case", "Best known", *peers, "thrustarc", "thrustarc, `quick`"], bench.peer_rows)
    if bench.runs:
        found["stages"] = stage_table(bench.runs)
    return found


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="repeatable")
    parser.add_argument("--repeats", type=int, default=3, help="rounds of each measurement (default: 3)")
    parser.add_argument("--referee", type=Path, metavar="PATH", help="also time `PATH REQUEST.json SOLUTION.json`")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if arguments.referee and not (arguments.referee.is_file() and os.access(arguments.referee, os.X_OK)):
        parser.error(f"--referee must be an executable file, and {arguments.referee} is not")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    chosen = arguments.only or PARTS
    cases = [PAPER[name] for name in PEER_CASES if name in chosen]
    phases: dict[str, Callable[[Bench], None]] = {"peers": partial(against_peers, cases=cases)} if cases else {}
    phases |= {name: phase for name, phase in PHASES.items() if name in chosen}
    if cases:
        for peer in PEERS:
            peer.install()
    all_cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, all_cores[-1:])  # The service, the peers and the referee inherit it.
    with (
        TemporaryDirectory(prefix="thrustarc-speed-") as folder,
        Service(Path(folder), max_revolutions=MOST_REVOLUTIONS) as service,
    ):
        service.client.solve(SHORT)
        bench = Bench(service, all_cores, arguments.repeats, arguments.referee)
        for name, phase in phases.items():
            try:
                phase(bench)
            except NoResultError as error:
                bench.judge(name, str(error), "a result", holds=False, floor_holds=False)
    for marker, text in tables(bench).items():
        print(text, end="\n\n")
        if not arguments.only:
            write_into_page(marker, text)
    return 0 if all(verdict.holds and verdict.floor_holds for verdict in bench.verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
