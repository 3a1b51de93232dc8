"""Makes Ctrl-C stop a solve.

CasADi's bindings drop any exception that is raised while they try out the types of their arguments, and the search
would go on. So what a signal's handler raises is kept here, and raised again.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import FrameType


@contextmanager
def kept_interrupts() -> Iterator[Callable[[], None]]:
    """Give a function that raises what a handler of SIGINT or SIGTERM has raised. Leaving the block does so too."""
    kept: list[BaseException] = []

    def keep(handler: Callable[[int, FrameType | None], object], number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as interrupt:
            kept.append(interrupt)
            raise

    def raise_kept() -> None:
        if kept:
            raise kept[0] from None

    with ExitStack() as undo:
        undo.callback(raise_kept)
        if threading.current_thread() is threading.main_thread():  # No other thread gets signals.
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(handler := signal.getsignal(number)):
                    undo.callback(signal.signal, number, handler)
                    signal.signal(number, partial(keep, handler))
        yield raise_kept
