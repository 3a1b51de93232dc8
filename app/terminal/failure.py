"""How a command ends when it has no result: a sentence on standard error, and an exit status."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from app.reports.labels import one_line
from solver.errors import RequestError, SolveError

FAILED, BAD_REQUEST, CANCELLED = 1, 2, 130


class CommandError(RuntimeError):
    """A fault that is neither the request's nor the solver's. The message says what to change."""

    def __init__(self, message: str, status: int = FAILED) -> None:
        super().__init__(message)
        self.status = status


def tell(text: str) -> None:
    """One line on standard error. The text may quote a request or a server, so it loses any terminal escapes."""
    print(one_line(text), file=sys.stderr, flush=True)


@contextmanager
def plain_failures() -> Iterator[None]:
    """Turns each expected failure into its message and status. SIGTERM cancels, as Ctrl-C does."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except RequestError as refused:
        for error in refused.errors:
            tell(f"Error in {error.field}: {error.detail}")
        raise typer.Exit(BAD_REQUEST) from None
    except SolveError as error:
        tell(f"No plan was found ({error.code}): {error.detail}")
        raise typer.Exit(FAILED) from None
    except CommandError as error:
        tell(str(error))
        raise typer.Exit(error.status) from None
    except KeyboardInterrupt:
        tell("Cancelled.")
        os._exit(CANCELLED)  # A solve may still run in its thread, and would crash an orderly shutdown.
    finally:
        signal.signal(signal.SIGTERM, previous)
