"""Solves many requests over the cores, each in a process that runs `thrustarc._pool_member`.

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

from solver.cores import ONE_THREAD
from solver.errors import SolveError
from solver.progress import Progress
from solver.request.schema import Request
from thrustarc._local import Outcome
from thrustarc._progress import Tally

# A signal that lands on another thread does not end an endless wait.
_WAKE_INTERVAL_S = 0.1

# A request's number, the process that has it, and its progress or outcome.
Inbox = queue.SimpleQueue[tuple[int, "_Member", Progress | Outcome]]


def solve_over_cores(requests: dict[int, Request], workers: int, tally: Tally) -> dict[int, Outcome]:
    """Return the outcomes under their requests' numbers. However the call ends, its processes have ended too."""
    inbox, waiting = Inbox(), list(reversed(requests.items()))
    outcomes: dict[int, Outcome] = {}
    with contextlib.ExitStack() as members:
        for _ in range(min(workers, len(waiting))):
            members.enter_context(contextlib.closing(_Member(inbox))).start(*waiting.pop())
        while len(outcomes) < len(requests):
            try:
                number, member, message = inbox.get(timeout=_WAKE_INTERVAL_S)
            except queue.Empty:
                continue
            if isinstance(message, Progress):
                tally.advance(number, message)
                continue
            outcomes[number] = message
            tally.finish(number, message)
            if waiting:
                member = member if member.is_alive() else members.enter_context(contextlib.closing(_Member(inbox)))
                member.start(*waiting.pop())
    return outcomes


class _Member:
    """One solving process. For each request a thread passes its messages on to the inbox."""

    def __init__(self, inbox: Inbox) -> None:
        self._inbox = inbox
        self._process = subprocess.Popen(
            # -P and PYTHONPATH: it imports from just where the caller does.
            [sys.executable, "-P", "-m", "thrustarc._pool_member"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is for the caller, which then ends this process.
        )

    def start(self, number: int, request: Request) -> None:
        threading.Thread(target=self._solve, args=[number, request], daemon=True).start()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        with contextlib.suppress(BrokenPipeError), self._process:
            self._process.kill()
        self._process.wait()

    def _solve(self, number: int, request: Request) -> None:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            while isinstance(message := pickle.load(self._process.stdout), Progress):
                self._inbox.put((number, self, message))
        except Exception:  # The process has died, or its output is damaged.
            self._process.kill()
            status, advice = self._process.wait(), "If memory ran out, give fewer workers."
            message = SolveError("worker_lost", f"The solving process ended with status {status}. {advice}")
        self._inbox.put((number, self, message))
