"""A worker's handles on the process that solves, and on the warm template of which that is a fork.

CasADi can swallow signals and soft time limits, so the only sure way to stop a solve is to kill its process. A fork
replaces it in milliseconds, where loading and warming the solver again would take seconds.
"""

import contextlib
import math
import os
import socket
import struct
import subprocess
import sys
import threading
from multiprocessing.connection import Connection

import psutil

from solver.cores import ONE_THREAD
from worker.settings import ENV_PREFIX

WARM_UP_LIMIT_S = 300
EXIT_LIMIT_S = 5
STOP_CHECK_INTERVAL_S = 0.25


class SolverDiedError(RuntimeError):
    """The solving process ended without an answer."""


class SolverTemplate:
    """A process that has loaded the solver, and forks one solving process at a time. Killing it kills the fork."""

    def __init__(self) -> None:
        self._control, child_end = socket.socketpair()
        self._control.settimeout(EXIT_LIMIT_S)
        environment = {name: value for name, value in os.environ.items() if not name.startswith(ENV_PREFIX)}
        with child_end:
            self._process = subprocess.Popen(
                # -P: a folder named `solver` in the working directory must not be imported.
                [sys.executable, "-P", "-m", "worker.process.template", str(child_end.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[child_end.fileno()],
                env=environment | ONE_THREAD,
                process_group=0,  # Ctrl-C is for the worker, which hands the job back first.
            )

    def fork(self, connection_fd: int) -> None:
        """Ask for a solving process that talks on this connection."""
        with contextlib.suppress(OSError):  # The connection's other end then reads that it is closed.
            socket.send_fds(self._control, [b"."], [connection_fd])

    def wait_for_fork(self) -> int:
        """Return the exit status of the fork, or kill the template and return its status if it does not answer."""
        with contextlib.suppress(OSError):
            if status := self._control.recv(16):
                return int(status)
        return self.kill()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> int:
        with self._process, self._control:
            self._process.kill()
        return self._process.returncode


class SolvingProcess:
    """A fork of the template that solves one job after another. `worker.process.channel` lists its messages."""

    def __init__(self, template: SolverTemplate, stall_limit_s: float) -> None:
        self._template = template
        self._stall_limit_s, self._stalled_s = stall_limit_s, 0.0
        self._last_activity: object = None
        self._process: psutil.Process | None = None
        own_end, child_end = socket.socketpair()
        with child_end:
            # Or a process that stops in the middle of a message would block the worker for good.
            for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
                own_end.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", math.ceil(stall_limit_s), 0))
            self._connection = Connection(own_end.detach())
            template.fork(child_end.fileno())

    def wait_until_warm(self, stopping: threading.Event) -> None:
        for _ in range(round(WARM_UP_LIMIT_S / STOP_CHECK_INTERVAL_S)):
            if stopping.is_set():
                return
            if ready := self.receive(STOP_CHECK_INTERVAL_S):
                with contextlib.suppress(psutil.NoSuchProcess):  # The next `receive` reports the death.
                    self._process = psutil.Process(int(ready[1]))
                return
        self.kill()
        raise SolverDiedError(f"The solving process did not start within {WARM_UP_LIMIT_S} s.")

    def send(self, tag: str, body: bytes) -> None:
        with contextlib.suppress(OSError):  # The next `receive` reports the death.
            self._connection.send_bytes(tag.encode() + b" " + body)

    def receive(self, timeout_s: float) -> tuple[str, bytes] | None:
        """Return the next message's tag and body, or None if none comes in time. Raise if it has died or stalled."""
        try:
            if not self._connection.poll(max(timeout_s, 0)):
                self._kill_if_stalled(max(timeout_s, 0))
                return None
            tag, _, body = self._connection.recv_bytes().partition(b" ")
        except (EOFError, OSError):
            raise SolverDiedError(f"The solving process ended with status {self.kill()}.") from None
        return tag.decode(), body

    def is_idle(self) -> bool:
        """Return whether it waits for a job. It is silent between jobs, so a readable connection means it has died."""
        return not (self._connection.closed or self._connection.poll())

    def memory_mb(self, with_forks: bool = False) -> float:
        """Return its resident memory. With its forks that is an upper bound, since shared pages count for each."""
        resident_bytes = 0
        if self._process:
            with contextlib.suppress(psutil.Error):  # One of them has just ended.
                for process in (self._process, *(self._process.children() if with_forks else ())):
                    resident_bytes += process.memory_info().rss
        return resident_bytes / 2**20

    def kill(self) -> int | None:
        """Kill it, and return its exit status unless it had been killed before."""
        if self._connection.closed:
            return None
        with self._connection:
            if self._process is None:  # It has not said which process it is.
                return self._template.kill()
            with contextlib.suppress(psutil.NoSuchProcess):
                self._process.kill()
            return self._template.wait_for_fork()

    def _kill_if_stalled(self, waited_s: float) -> None:
        """Kill a process that has not run for the stall limit, because it is stopped or deadlocked."""
        with contextlib.suppress(psutil.Error):  # The next `receive` reports the death.
            # One that only polls its forks takes almost no processor time, but is switched in and out.
            activity = self._process and (self._process.cpu_times(), self._process.num_ctx_switches())
            self._stalled_s = self._stalled_s + waited_s if activity and activity == self._last_activity else 0.0
            self._last_activity = activity
        if self._stalled_s > self._stall_limit_s:
            self.kill()
            raise SolverDiedError(f"The solving process did not run for {self._stall_limit_s:g} s, and was killed.")
