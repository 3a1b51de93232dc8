"""The record of one solve: its stages, starts and iterations. It reports progress and keeps the time limit."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from solver.errors import SolveError
from solver.ocp.settings import Settings
from solver.progress import Progress, Report

# The share of the work that is done when each stage begins, and when it ends.
STAGES = {
    "guess": (0.02, 0.15),
    "averaged": (0.02, 0.25),
    "relaxed": (0.15, 0.35),
    "burns": (0.25, 0.75),
    "refinement": (0.75, 0.9),
    "flight": (0.8, 0.99),
}


class Monitor:
    def __init__(self, report: Report | None = None, time_limit_s: float | None = None) -> None:
        self.iterations, self.stage_s = 0, Counter[str]()
        self.propellant_kg: float | None = None
        self._report, self._time_limit_s, self._began = report, time_limit_s, time.monotonic()
        self._stage, self._fraction = "guess", 0.0

    @property
    def wall_s(self) -> float:
        return time.monotonic() - self._began

    @contextmanager
    def stage(self, name: str) -> Iterator[Settings]:
        """Gives the settings through which the stage's solves are counted."""
        self._stage, self._fraction, began = name, max(self._fraction, STAGES[name][0]), time.monotonic()
        self._tell()
        try:
            left_s = None if self._time_limit_s is None else max(self._time_limit_s - self.wall_s, 1e-3)
            yield Settings(observer=self._after_solve, ipopt={} if left_s is None else {"max_wall_time": left_s})
        finally:
            self.stage_s[name] += time.monotonic() - began  # type: ignore[assignment]

    def relay(self, progress: Progress) -> None:
        """Take the progress of a solve within this one, under this one's time limit."""
        self._stage = progress.stage
        self._tell()

    def _after_solve(self, iterations: int) -> None:
        self.iterations += iterations
        self._fraction += max(0.0, STAGES[self._stage][1] - self._fraction) / 4
        self._tell()

    def _tell(self) -> None:
        if self._time_limit_s is not None and self.wall_s > self._time_limit_s:
            raise SolveError(
                "time_limit",
                f"No plan had been flown after the limit of {self._time_limit_s:g} s. Raise solver.time_limit_s, or "
                "set solver.effort to quick.",
            )
        if self._report is not None:
            self._report(Progress(stage=self._stage, fraction=self._fraction, propellant_kg=self.propellant_kg))
