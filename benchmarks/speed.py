"""Measure every speed target on one core, beside YAPSS and ASSET: `python -m benchmarks.speed`.

docs/benchmarks.md gives the method, and a whole run writes its tables there. It needs Linux, and exits with 1 if a
target or a mass floor is missed.
"""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.cases import LONG_SPIRAL, PAPER, SHORT_SPIRAL, Case
from benchmarks.peers.launch import PEERS, PeerRun
from benchmarks.stopwatch import NoResultError, Run, referee_s, reference_flight_s, timed_job, timed_job_and_peak_gb
from benchmarks.tables import table, write_into_page
from solver.transfer.monitor import STAGES
from tests.support.service import Service
from tests.support.transfers import SHORT

PEER_CASES = "leo-geo-3", "leo-geo-5", "leo-meo-6", "leo-meo-7"
PARTS = *PEER_CASES, "spirals", "trade"
PEER_MARGIN_KG = 0.2
LEAST_SPEED_UP = {"normal": 2, "quick": 5}
QUICK_SHARE_OF_BEST = 0.995
MOST_OVER_FLIGHT, MOST_OVER_SHORT_SPIRAL = 3, 13
MOST_MEMORY_GB, MOST_JSON_MB = 1.5, 25
TRADE_POINTS, MOST_ESTIMATE_ERROR = 10, 0.01


@dataclass(frozen=True)
class Verdict:
    measure: str
    result: str
    target: str
    holds: bool
    floor_holds: bool

    def cells(self) -> list[str]:
        words = ["holds" if holds else "**missed**" for holds in (self.holds, self.floor_holds)]
        return [self.measure, self.result, self.target, *words]


@dataclass
class Bench:
    """What the measurements share, and what they find."""

    service: Service
    repeats: int
    referee: Path | None
    verdicts: list[Verdict] = field(default_factory=list)
    peer_rows: list[list[str]] = field(default_factory=list)
    runs: dict[str, Sequence[Run]] = field(default_factory=dict)

    def in_turn(self, label: str, *contestants: Callable[[], Any]) -> list[tuple[Any, ...]]:
        """Each one's results. They take turns, so that a change in the machine's speed meets them alike."""
        rounds = []
        for number in range(1, self.repeats + 1):
            print(f"{label}: round {number} of {self.repeats}", file=sys.stderr, flush=True)
            rounds.append([contestant() for contestant in contestants])
        return list(zip(*rounds, strict=True))

    def job(self, case: Case, effort: str = "normal") -> Callable[[], Run]:
        return partial(timed_job, self.service, case.request | {"solver": {"effort": effort}})

    def judge(self, measure: str, result: str, target: str, holds: bool, floor_holds: bool) -> None:
        self.verdicts.append(Verdict(measure, result, target, holds, floor_holds))


def median_s(runs: Iterable[Run | PeerRun]) -> float:
    return median(run.elapsed_s for run in runs)


def least_kg(runs: Iterable[Run | PeerRun]) -> float:
    return min(run.final_mass_kg for run in runs)


def mass_and_time(runs: Sequence[Run | PeerRun]) -> str:
    return f"{least_kg(runs):.3f} kg, {median_s(runs):.2f} s"


def against_peers(bench: Bench, cases: Sequence[Case]) -> None:
    speed_ups: dict[str, list[float]] = {effort: [] for effort in LEAST_SPEED_UP}
    floors_hold = dict.fromkeys(LEAST_SPEED_UP, True)
    for case in cases:
        peers = [partial(peer.solve, case.request) for peer in PEERS]
        normal, quick, *theirs = bench.in_turn(case.name, bench.job(case), bench.job(case, "quick"), *peers)
        row, rival_s = [f"`{case.name}`", f"{case.best_known_kg:.3f} kg"], []
        for runs in theirs:
            counts = all(run.converged for run in runs) and least_kg(runs) >= case.best_known_kg - PEER_MARGIN_KG
            row.append(mass_and_time(runs) + ("" if counts else " (does not count)"))
            rival_s += [median_s(runs)] if counts else []
        floors_kg = {"normal": case.floor_kg, "quick": QUICK_SHARE_OF_BEST * case.best_known_kg}
        for effort, runs in (("normal", normal), ("quick", quick)):
            bench.runs[f"`{case.name}`, {effort}"] = runs
            row.append(mass_and_time(runs))
            if rival_s:
                speed_ups[effort].append(min(rival_s) / median_s(runs))
                row[-1] += f": {speed_ups[effort][-1]:.1f} times"
            if least_kg(runs) < floors_kg[effort]:
                floors_hold[effort] = False
                row[-1] += f", **below {floors_kg[effort]:.3f} kg**"
        bench.peer_rows.append(row)
    for effort, ratios in speed_ups.items():
        if not ratios:
            raise NoResultError("No peer came near the best known mass.")
        bench.judge(
            f"Effort `{effort}` against the faster peer, geometric mean of {len(ratios)}",
            f"{geometric_mean(ratios):.2f} times as fast",
            f"at least {LEAST_SPEED_UP[effort]} times",
            geometric_mean(ratios) >= LEAST_SPEED_UP[effort] and len(ratios) == len(cases),
            floors_hold[effort],
        )


def spirals(bench: Bench) -> None:
    def solved_and_flown() -> tuple[Run, float, float]:
        run, memory_gb = timed_job_and_peak_gb(bench.service, LONG_SPIRAL.request)
        if bench.referee is None:
            return run, memory_gb, reference_flight_s(run.result)
        return run, memory_gb, referee_s(bench.referee, LONG_SPIRAL.request, run.result)

    short, flown = bench.in_turn("spirals", bench.job(SHORT_SPIRAL), solved_and_flown)
    long, memories_gb, flights_s = zip(*flown, strict=True)
    name, short_name = f"`{LONG_SPIRAL.name}`", f"`{SHORT_SPIRAL.name}`"
    bench.runs |= {short_name: short, name: long}
    long_s, short_s, flight_s, last = median_s(long), median_s(short), median(flights_s), long[-1]
    floor_holds = least_kg(long) >= LONG_SPIRAL.floor_kg
    bench.judge(
        f"{name} against {'an outside referee' if bench.referee else 'a plain SciPy flight'} that only flies it",
        f"{long_s:.1f} s and {flight_s:.1f} s: {long_s / flight_s:.2f} times",
        f"at most {MOST_OVER_FLIGHT} times",
        long_s <= MOST_OVER_FLIGHT * flight_s,
        floor_holds,
    )
    bench.judge(
        f"{name} against {short_name}",
        f"{long_s:.1f} s and {short_s:.1f} s: {long_s / short_s:.2f} times",
        f"at most {MOST_OVER_SHORT_SPIRAL} times",
        long_s <= MOST_OVER_SHORT_SPIRAL * short_s,
        floor_holds and least_kg(short) >= SHORT_SPIRAL.floor_kg,
    )
    bench.judge(
        f"{name}: peak memory of the solving process",
        f"{max(memories_gb):.2f} GB",
        f"under {MOST_MEMORY_GB} GB",
        max(memories_gb) < MOST_MEMORY_GB,
        floor_holds,
    )
    bench.judge(
        f"{name}: the solution's JSON",
        f"{last.plain_mb:.1f} MB, served as {last.served_mb:.1f} MB",
        f"under {MOST_JSON_MB} MB, served compressed",
        last.served_mb < last.plain_mb < MOST_JSON_MB,
        floor_holds,
    )


def trade(bench: Bench) -> None:
    unlimited = {part: fields for part, fields in SHORT_SPIRAL.request.items() if part != "limits"}
    curve = partial(timed_job, bench.service, unlimited, "/v1/trades")
    curves, solves = bench.in_turn("trade", curve, bench.job(SHORT_SPIRAL))
    points, floor_holds = curves[-1].result["points"], least_kg(solves) >= SHORT_SPIRAL.floor_kg
    bench.judge(
        f"A trade curve for `{SHORT_SPIRAL.name}` against one full solve",
        f"{len(points)} points in {median_s(curves):.1f} s, and {median_s(solves):.1f} s",
        f"{TRADE_POINTS} points, in no longer",
        len(points) == TRADE_POINTS and median_s(curves) <= median_s(solves),
        floor_holds,
    )
    estimates = [point for point in points if not point["flown"]] or points
    checked = [estimates[0], estimates[len(estimates) // 2], estimates[-1]]
    flown = [timed_job(bench.service, point["request"]).result["summary"] for point in checked]
    errors = [point["propellant_kg"] / full["propellant_kg"] - 1 for point, full in zip(checked, flown, strict=True)]
    bench.judge(
        "Its first, middle and last estimates against the flown propellant",
        ", ".join(f"{error:+.2%}" for error in errors),
        f"within {MOST_ESTIMATE_ERROR:.0%}",
        max(map(abs, errors)) <= MOST_ESTIMATE_ERROR,
        floor_holds,
    )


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
    parser.add_argument("--referee", type=Path, metavar="PATH", help="time `PATH REQUEST.json SOLUTION.json` as flight")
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
    phases |= {phase.__name__: phase for phase in (spirals, trade) if phase.__name__ in chosen}
    if cases:
        for peer in PEERS:
            peer.install()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # The service, the peers and the referee inherit it.
    with TemporaryDirectory(prefix="thrustarc-speed-") as folder, Service(Path(folder)) as service:
        service.client.solve(SHORT)
        bench = Bench(service, arguments.repeats, arguments.referee)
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
