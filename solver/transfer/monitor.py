"""The record of one solve: its stages, starts and iterations. It reports progress, and keeps the budgets."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from solver.errors import SolveError
from solver.ocp.settings import Settings
from solver.progress import Progress, Report
from solver.transfer.errands import Account, Finding, SpareCores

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
    def __init__(
        self, report: Report | None = None, time_limit_s: float | None = None, spare_cores: SpareCores | None = None
    ) -> None:
        self.iterations, self.stage_s, self.errors = 0, Counter[str](), 0
        self._count, self._budget_end = 0, math.inf  # of work, in variables
        self._spare_cores, self._delegates_from = spare_cores, math.inf
        self._stop: Exception | None = None  # raised by the caller's report, to end the solve
        self.propellant_kg: float | None = None
        self._report, self._time_limit_s, self._began = report, time_limit_s, time.monotonic()
        self._stage, self._fraction = "guess", 0.0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """An errand starts with a new one."""
        return Monitor, ()

    @property
    def work(self) -> float:
        return self._count / WORK_UNIT

    @property
    def is_scout(self) -> bool:
        return self._spare_cores is not None and self._spare_cores.is_scout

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
        return self._count > self._budget_end

    @contextmanager
    def budget(self, work: float) -> Iterator[None]:
        """Attempts inside may do so much more work between them, and no more than an outer budget allows."""
        outer, self._budget_end = self._budget_end, self._count + self._allowed(work)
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

    @contextmanager
    def spreading(self, after_work: float) -> Iterator[None]:
        """Spare cores may run the errands inside, once the solve has done so much work."""
        if self._spare_cores is None or math.isfinite(self._delegates_from):
            yield
            return
        with self._spare_cores.looking_ahead(), self._delegating_from(after_work):
            yield

    def errand(self, step: Callable[[], Found], work: float = math.inf) -> Found | None:
        """As `attempt`, for a step that another core may take. It must change nothing but this monitor."""
        if self._spare_cores is None or self.work < self._delegates_from or self.is_over_budget:
            return self.attempt(step, work)
        finding = self._spare_cores.finding(partial(self._run_errand, step), self._allowed(work), self.tell)
        if finding is None:
            return self.attempt(step, work)
        self._book(finding[1])
        return finding[0]

    def relay(self, progress: Progress) -> None:
        """Take the progress of a solve within this one, under this one's time limit."""
        self._stage = progress.stage
        self.tell()

    @contextmanager
    def _delegating_from(self, work: float) -> Iterator[None]:
        self._delegates_from = work
        try:
            yield
        finally:
            self._delegates_from = math.inf

    def _allowed(self, work: float) -> float:
        return min(self._budget_end - self._count, math.floor(work * WORK_UNIT) if math.isfinite(work) else work)

    def _run_errand(self, step: Callable[[], Found], allowed: float, meanwhile: Callable[[], None]) -> Finding | None:
        self._budget_end, self._report = allowed, lambda _: meanwhile()
        found = self.attempt(step)
        return None if self.errors else (found, Account(allowed, self._count, self.iterations, self.stage_s))

    def _book(self, account: Account) -> None:
        self._count += account.work
        self.iterations += account.iterations
        self.stage_s.update(account.stage_s)
        for name in account.stage_s:
            self._stage, self._fraction = name, max(self._fraction, STAGES[name][0])
            self._advance()
        self.tell()

    def _advance(self) -> None:
        self._fraction += max(0.0, STAGES[self._stage][1] - self._fraction) / 4

    def _after_solve(self, iterations: int, variables: int) -> None:
        self.iterations += iterations
        self._advance()
        self._count += iterations * (variables + ITERATION_OVERHEAD) + SOLVE_OVERHEAD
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
        if self._report is not None and not self.is_scout:
            try:
                self._report(Progress(stage=self._stage, fraction=self._fraction, propellant_kg=self.propellant_kg))
            except Exception as error:
                self._stop = error
                raise
