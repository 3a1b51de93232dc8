"""The record of one solve: its stages, starts and iterations. It reports progress, and keeps the budgets."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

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

# Work is counted and not timed, so that the answer is the same on any machine. A unit is one iteration on this many
# variables, a few tenths of a second; each iteration and each solve also costs as much as so many variables.
WORK_UNIT, ITERATION_OVERHEAD, SOLVE_OVERHEAD = 120_000, 150, 2000

Found = TypeVar("Found")
log = logging.getLogger(__name__)


class _OverBudgetError(Exception):
    pass


class Monitor:
    def __init__(self, report: Report | None = None, time_limit_s: float | None = None) -> None:
        self.iterations, self.stage_s = 0, Counter[str]()
        self.work, self.errors = 0.0, 0
        self._budget_end = math.inf
        self._stop: Exception | None = None  # raised by the caller's report, to end the solve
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
        self.tell()
        try:
            left_s = None if self._time_limit_s is None else max(self._time_limit_s - self.wall_s, 1e-3)
            yield Settings(observer=self._after_solve, ipopt={} if left_s is None else {"max_wall_time": left_s})
        finally:
            self.stage_s[name] += time.monotonic() - began  # type: ignore[assignment]

    @property
    def is_over_budget(self) -> bool:
        return self.work > self._budget_end

    @contextmanager
    def budget(self, work: float) -> Iterator[None]:
        """Attempts inside may do so much more work between them, and no more than an outer budget allows."""
        outer, self._budget_end = self._budget_end, min(self._budget_end, self.work + work)
        try:
            yield
        finally:
            self._budget_end = outer

    def attempt(self, step: Callable[[], Found], work: float = math.inf) -> Found | None:
        """None if the step runs out of budget, or fails by a fault of the solver, which is logged and counted."""
        try:
            with self.budget(work):
                return None if self.is_over_budget else step()
        except _OverBudgetError:
            return None
        except Exception as error:
            if error is self._stop or isinstance(error, SolveError | MemoryError):
                raise
            log.warning("A start failed in the %s stage, and the search goes on.", self._stage, exc_info=True)
            self.errors += 1
            return None

    def relay(self, progress: Progress) -> None:
        """Take the progress of a solve within this one, under this one's time limit."""
        self._stage = progress.stage
        self.tell()

    def _after_solve(self, iterations: int, variables: int) -> None:
        self.iterations += iterations
        self._fraction += max(0.0, STAGES[self._stage][1] - self._fraction) / 4
        self.work += (iterations * (variables + ITERATION_OVERHEAD) + SOLVE_OVERHEAD) / WORK_UNIT
        self.tell()
        if self.is_over_budget:
            raise _OverBudgetError

    def tell(self) -> None:
        """Report the progress. Raises `SolveError` at the time limit, and whatever the report raises."""
        if self._time_limit_s is not None and self.wall_s > self._time_limit_s:
            raise SolveError(
                "time_limit",
                f"No plan had been flown after the limit of {self._time_limit_s:g} s. Raise solver.time_limit_s, or "
                "set solver.effort to quick.",
            )
        if self._report is not None:
            try:
                self._report(Progress(stage=self._stage, fraction=self._fraction, propellant_kg=self.propellant_kg))
            except Exception as error:
                self._stop = error
                raise
