"""Ends a command that has no result, with a sentence on standard error and an exit status."""

import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from app.reports.labels import one_line
from solver.errors import FieldError, RequestError, SolveError

FAILED, BAD_REQUEST, CANCELLED = 1, 2, 130
# The library's arguments that are options here.
_OPTIONS = {"server": "--server", "oem_version": "--oem-version"}


class CommandError(RuntimeError):
    """A fault that is neither the request's nor the solver's. The message says what to change."""

    def __init__(self, message: str, status: int = FAILED) -> None:
        super().__init__(message)
        self.status = status


def tell(text: str) -> None:
    """Print one line on standard error. It may quote a request or a server, so it loses any terminal escapes."""
    print(one_line(text), file=sys.stderr, flush=True)


@contextmanager
def plain_failures() -> Iterator[None]:
    """Turn each expected failure into its message and status. SIGTERM cancels, as Ctrl-C does."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except RequestError as refused:
        for fault in refused.errors:
            tell(_sentence(fault))
        raise typer.Exit(BAD_REQUEST) from None
    except SolveError as error:
        if error.__cause__ is not None:  # A defect, which is worth a report.
            traceback.print_exception(error.__cause__)
        tell(error.detail if error.code == "dismissed" else f"No plan was found ({error.code}): {error.detail}")
        raise typer.Exit(FAILED) from None
    except BrokenPipeError:
        raise  # The reader of standard output has gone, as `head` does. Typer then exits quietly.
    except (CommandError, ConnectionError) as error:
        tell(str(error))
        raise typer.Exit(error.status if isinstance(error, CommandError) else FAILED) from None
    except KeyboardInterrupt as interrupt:
        for line in (*getattr(interrupt, "__notes__", ()), "Cancelled."):
            tell(line)
        raise typer.Exit(CANCELLED) from None
    finally:
        signal.signal(signal.SIGTERM, previous)


def _sentence(fault: FieldError) -> str:
    """Word a fault. An option is named as it is typed, and takes the place of an opening "It"."""
    name = _OPTIONS.get(fault.field, fault.field)
    if fault.field in _OPTIONS and fault.detail.startswith("It "):
        return name + fault.detail.removeprefix("It")
    return f"Error in {name}: {fault.detail}"
