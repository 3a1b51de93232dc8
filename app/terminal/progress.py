"""Progress on standard error: a bar on a terminal, plain lines in a pipe."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import rich.progress
from rich.console import Console

from app.reports.labels import one_line
from app.terminal.failure import tell
from solver.progress import Progress, Report

_LINES_PER_RUN = 10  # Beside a line for each stage.


@contextmanager
def shown_progress() -> Iterator[Report]:
    console = Console(stderr=True)
    if not (sys.stderr.isatty() and console.is_interactive):
        yield _Lines()
        return
    columns = (
        rich.progress.BarColumn(bar_width=24),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
        rich.progress.TextColumn("{task.description}", markup=False),
    )
    with rich.progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda progress: bar.update(task, completed=progress.fraction, description=_describe(progress))


class _Lines:
    """A line at each new stage and each tenth of the work, so that a log stays short."""

    def __init__(self) -> None:
        self._last: tuple[str, int] | None = None

    def __call__(self, progress: Progress) -> None:
        mark = (progress.stage, int(progress.fraction * _LINES_PER_RUN))
        if mark != self._last:
            tell(f"{progress.fraction:.0%} {_describe(progress)}")
        self._last = mark


def _describe(progress: Progress) -> str:
    estimate = "" if progress.propellant_kg is None else f", best so far {progress.propellant_kg:.5g} kg of propellant"
    return one_line(progress.stage) + estimate
