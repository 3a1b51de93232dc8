"""Counts the work of one solve against its budgets, reports its progress, and shares its batches among cores."""

import logging
import math
import pickle
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from solver.cores import BatchMap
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
ADVANCE = 0.25  # of what is left of a stage's share, for each solve in it
# Work is counted and not timed, so that the answer does not depend on the machine's speed. A unit is one iteration on
# this many variables, a few tenths of a second. Each iteration and each solve also costs as much as so many variables.
WORK_UNIT, ITERATION_OVERHEAD, SOLVE_OVERHEAD = 120_000, 150, 2000

Found = TypeVar("Found")

log = logging.getLogger(__name__)


class _OverBudgetError(Exception):
    pass


@dataclass
class Usage:
    """What has been used so far. Work is in whole variables, so that a sum is the same in any order."""

    work: int = 0
    iterations: int = 0
    errors: int = 0  # steps that raised an exception
    stage_s: Counter[str] = field(default_factory=Counter)


class Monitor:
    def __init__(
        self, report: Report | None = None, time_limit_s: float | None = None, map_batch: BatchMap | None = None
    ) -> None:
        self.usage = Usage()
        self.propellant_kg: float | None = None  # the best estimate so far
        self._report, self._time_limit_s, self._map_batch = report, time_limit_s, map_batch
        self._budget_end, self._began = math.inf, time.monotonic()
        self._stage, self._fraction = "guess", 0.0
        self._stop: Exception | None = None  # raised by the caller's report, to end the solve

    @property
    def work(self) -> float:
        return self.usage.work / WORK_UNIT

    @property
    def wall_s(self) -> float:
        return time.monotonic() - self._began

    @property
    def is_over_budget(self) -> bool:
        return self.usage.work > self._budget_end

    @contextmanager
    def stage(self, name: str) -> Iterator[Settings]:
        """Time a stage, and yield the settings through which its solves are counted."""
        self._stage, self._fraction, began = name, max(self._fraction, STAGES[name][0]), time.monotonic()
        self.report_progress()
        try:
            left_s = None if self._time_limit_s is None else max(self._time_limit_s - self.wall_s, 1e-3)
            yield Settings(observer=self._after_solve, ipopt={} if left_s is None else {"max_wall_time": left_s})
        finally:
            self.usage.stage_s[name] += time.monotonic() - began  # type: ignore[assignment]

    @contextmanager
    def budget(self, work: float) -> Iterator[None]:
        """Let the attempts inside do so much more work between them, and no more than an outer budget allows."""
        outer, self._budget_end = self._budget_end, self.usage.work + self._allowed(work)
        try:
            yield
        finally:
            self._budget_end = outer

    def attempt(self, step: Callable[[], Found], work: float = math.inf) -> Found | None:
        """Run a step. Return None if it runs out of budget, or fails by a defect, which is logged and counted."""
        try:
            with self.budget(work):
                return None if self.is_over_budget else step()
        except _OverBudgetError:
            return None
        except Exception as error:
            if error is self._stop or isinstance(error, SolveError | MemoryError):
                raise
            log.warning("A start failed in the %s stage, and the search goes on.", self._stage, exc_info=True)
            self.usage.errors += 1
            return None

    def attempt_each(self, steps: Sequence[Callable[[], Found]], work: float) -> Generator[Found | None, None, None]:
        """Attempt independent steps, on idle cores if there are any, and yield what they would give in turn on one.

        Every result is pickled, wherever it was found, since an array's layout decides the order of NumPy's sums.
        """
        first_allowed = self._allowed(work)
        tasks = [partial(self._attempt_in_fork, step, first_allowed) for step in steps]
        with closing(
            self._map_batch(tasks, self.report_progress) if self._map_batch else (None for _ in tasks)
        ) as answers:
            for step, answer in zip(steps, answers, strict=True):
                found, usage = pickle.loads(answer) if answer else (None, None)
                # The steps before this one may have left it a smaller budget than the fork had.
                if usage is not None and (self._allowed(work) == first_allowed or usage.work <= self._allowed(work)):
                    self._add(usage)
                    yield found
                else:
                    yield pickle.loads(pickle.dumps(self.attempt(step, work)))

    def relay(self, progress: Progress) -> None:
        """Take the progress of a solve within this one, under this one's time limit."""
        self._stage = progress.stage
        self.report_progress()

    def report_progress(self) -> None:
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

    def _allowed(self, work: float) -> float:
        return min(self._budget_end - self.usage.work, math.floor(work * WORK_UNIT) if math.isfinite(work) else work)

    def _attempt_in_fork(self, step: Callable[[], Found], allowed: float) -> bytes:
        self.usage, self._budget_end, self._report = Usage(), allowed, None
        return pickle.dumps((self.attempt(step), self.usage))

    def _add(self, usage: Usage) -> None:
        self.usage.work += usage.work
        self.usage.iterations += usage.iterations
        self.usage.errors += usage.errors
        self.usage.stage_s.update(usage.stage_s)
        self._fraction += ADVANCE * max(0.0, STAGES[self._stage][1] - self._fraction)
        self.report_progress()

    def _after_solve(self, iterations: int, variables: int) -> None:
        self._add(Usage(iterations * (variables + ITERATION_OVERHEAD) + SOLVE_OVERHEAD, iterations))
        if self.is_over_budget:
            raise _OverBudgetError
