"""Solving many requests over the cores, each in a process that runs `thrustarc._pool_member`.

`multiprocessing` will not do. Its spawn runs the caller's script again, unless that has a `__main__` guard, and its
fork is unsafe in a process with threads, as every notebook's is.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from typing import Self

from solver.errors import SolveError
from solver.progress import Progress
from solver.request.schema import Request
from thrustarc._local import Outcome
from thrustarc._progress import Tally

# A signal that lands on another thread does not end an endless wait.
_WAKE_INTERVAL_S = 0.1
# Each process is given one core.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

# From whom, and what: progress, an outcome, or None once the process has ended.
Inbox = queue.SimpleQueue[tuple["_Member", Progress | Outcome | None]]


def solve_over_cores(requests: dict[int, Request], workers: int, tally: Tally) -> dict[int, Outcome]:
    """The outcomes under their requests' numbers. However it ends, its processes have ended too."""
    inbox, waiting = Inbox(), list(reversed(requests))
    idle: list[_Member] = []
    busy: dict[_Member, int] = {}
    outcomes: dict[int, Outcome] = {}
    with contextlib.ExitStack() as members:
        while waiting or busy:
            while waiting and len(busy) < workers:
                member = idle.pop() if idle else members.enter_context(_Member(inbox))
                busy[member] = waiting.pop()
                member.send(requests[busy[member]])
            member, message = _next_message(inbox)
            if isinstance(message, Progress):
                tally.advance(busy[member], message)
            elif member in busy:
                number = busy.pop(member)
                outcomes[number] = member.loss() if message is None else message
                tally.finish(number, outcomes[number])
                if message is not None:
                    idle.append(member)
            elif member in idle:
                idle.remove(member)
    return outcomes


def _next_message(inbox: Inbox) -> tuple["_Member", Progress | Outcome | None]:
    while True:
        with contextlib.suppress(queue.Empty):
            return inbox.get(timeout=_WAKE_INTERVAL_S)


class _Member:
    """One solving process, and the thread that passes its messages on."""

    def __init__(self, inbox: Inbox) -> None:
        self._process = subprocess.Popen(
            # -P and PYTHONPATH: it imports from just where the caller does.
            [sys.executable, "-P", "-m", "thrustarc._pool_member"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is for the caller, which then ends this process.
        )
        self._listener = threading.Thread(target=self._listen, args=[inbox], daemon=True)
        self._listener.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(BrokenPipeError), self._process:
            self._process.kill()
            self._listener.join()
        self._process.wait()

    def send(self, request: Request) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):  # The listener reports the death.
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def loss(self) -> SolveError:
        return SolveError(
            "worker_lost",
            f"The solving process ended with status {self._process.wait()}. If memory ran out, give fewer workers.",
        )

    def _listen(self, inbox: Inbox) -> None:
        assert self._process.stdout is not None
        try:
            while True:
                inbox.put((self, pickle.load(self._process.stdout)))
        except (EOFError, pickle.UnpicklingError):
            self._process.kill()  # In case it lives, and only its output is at fault.
        finally:
            inbox.put((self, None))
