"""Shows progress as a bar on a terminal or in a notebook, as plain lines in a pipe, or not at all."""

import sys
import time
from html import escape
from typing import TYPE_CHECKING, Any

from app.reports.labels import one_line
from solver.progress import Progress

if TYPE_CHECKING:
    from rich.console import Console

_LINES_PER_RUN = 10  # Beside a line for each stage.
_BAR_CHARACTERS = 24
_NOTEBOOK_INTERVAL_S = 0.2  # Jupyter drops the output of a kernel that sends too much of it.


class Display:
    """The interface of a display of progress, which by itself shows nothing."""

    def show(self, progress: Progress) -> None:
        pass

    def say(self, text: str) -> None:
        """Show a line that later progress does not overwrite."""

    def close(self) -> None:
        pass


def choose_display(wanted: bool | None) -> Display:
    """Return the display that suits the output. If `wanted` is None, it shows only on a terminal or in a notebook."""
    if wanted is not None and not wanted:
        return Display()
    if _in_notebook():
        return _NotebookBar()
    if sys.stderr is not None and sys.stderr.isatty():
        from rich.console import Console

        if (console := Console(file=sys.stderr)).is_interactive:
            return _TerminalBar(console)
    return _Lines() if wanted else Display()


class Tally:
    """Shows the progress of many requests as one. That of a lone request is shown as it is."""

    def __init__(self, display: Display, count: int) -> None:
        self.display, self.count = display, count
        self._fractions: dict[int, float] = {}
        self._finished = self._failed = 0

    def advance(self, number: int, progress: Progress) -> None:
        self._fractions[number] = progress.fraction
        self.display.show(progress if self.count == 1 else self._total())

    def finish(self, number: int, outcome: object) -> None:
        self._fractions.pop(number, None)
        self._finished += 1
        self._failed += isinstance(outcome, Exception)
        if self.count > 1:
            self.display.show(self._total())

    def _total(self) -> Progress:
        stage = f"{self._finished} of {self.count} done" + (f", {self._failed} failed" if self._failed else "")
        return Progress(stage=stage, fraction=(self._finished + sum(self._fractions.values())) / self.count)


class _Lines(Display):
    """Prints a line at each new stage and each tenth of the work, so that a log stays short."""

    def __init__(self) -> None:
        self._last: tuple[str, int] | None = None

    def show(self, progress: Progress) -> None:
        mark = (progress.stage, int(progress.fraction * _LINES_PER_RUN))
        if mark != self._last:
            self.say(f"{progress.fraction:.0%} {_describe(progress)}")
        self._last = mark

    def say(self, text: str) -> None:
        print(one_line(text), file=sys.stderr, flush=True)


class _TerminalBar(Display):
    def __init__(self, console: "Console") -> None:
        import rich.progress

        self._bar = rich.progress.Progress(
            rich.progress.BarColumn(bar_width=_BAR_CHARACTERS),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeElapsedColumn(),
            rich.progress.TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("starting", total=1)
        self._bar.start()

    def show(self, progress: Progress) -> None:
        self._bar.update(self._task, completed=progress.fraction, description=_describe(progress))

    def say(self, text: str) -> None:
        self._bar.console.out(one_line(text), highlight=False)

    def close(self) -> None:
        self._bar.stop()


class _NotebookBar(_Lines):
    """Draws the bar in plain HTML, since rich's would need ipywidgets, which many a notebook lacks."""

    def __init__(self) -> None:
        self._output: Any = sys.modules["IPython.display"].DisplayHandle()
        self._output.display(_bar_bundle(Progress(stage="starting", fraction=0)), raw=True)
        self._stage, self._due_s = "", 0.0

    def show(self, progress: Progress) -> None:
        if progress.stage != self._stage or time.monotonic() >= self._due_s:
            self._output.update(_bar_bundle(progress), raw=True)
            self._stage, self._due_s = progress.stage, time.monotonic() + _NOTEBOOK_INTERVAL_S

    def close(self) -> None:
        self._output.update({"text/html": "", "text/plain": ""}, raw=True)


def _in_notebook() -> bool:
    """Return whether this is a notebook. IPython is not imported for that, since a notebook has done so already."""
    return "IPython.display" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _bar_bundle(progress: Progress) -> dict[str, str]:
    text = f"{progress.fraction:.0%} {_describe(progress)}"
    return {"text/html": f'<progress value="{progress.fraction:.3f}"></progress> {escape(text)}', "text/plain": text}


def _describe(progress: Progress) -> str:
    estimate = "" if progress.propellant_kg is None else f", best so far {progress.propellant_kg:.5g} kg of propellant"
    return one_line(progress.stage) + estimate
