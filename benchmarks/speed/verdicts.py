"""What the measurements of speed share, and what they find."""

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.cases import Case
from benchmarks.peers.launch import PeerRun
from benchmarks.speed.stopwatch import Run, timed_job
from tests.support.service import Service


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
    service: Service  # on one core
    cores: list[int]  # all that there are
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

    def at_most(self, measure: str, one: float, other: float, unit: str, most: float, floor_holds: bool) -> None:
        result = f"{one:.2f} {unit} and {other:.2f} {unit}: {one / other:.2f} times"
        self.judge(measure, result, f"at most {most} times", one <= most * other, floor_holds)


def median_s(runs: Iterable[Run | PeerRun]) -> float:
    return median(run.elapsed_s for run in runs)


def least_kg(runs: Iterable[Run | PeerRun]) -> float:
    return min(run.final_mass_kg for run in runs)


def keeps_floor(case: Case, runs: Iterable[Run]) -> bool:
    return least_kg(runs) >= case.floor_kg
