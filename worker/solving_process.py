"""A worker's handle on its solving process.

CasADi swallows signals and soft time limits, so the only sure way to stop a solve is to kill its process. One is kept
warm between jobs, so that a short solve does not pay for imports.
"""

import contextlib
import os
import subprocess
import sys
import threading
from multiprocessing import Pipe

import psutil

from worker.settings import ENV_PREFIX
from worker.worker_store import Claim

WARM_UP_LIMIT_S = 300
STOP_CHECK_INTERVAL_S = 0.25
# A worker is given one core.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class SolverDiedError(RuntimeError):
    """The solving process ended without an answer."""


class SolvingProcess:
    def __init__(self) -> None:
        self._connection, child_end = Pipe()
        environment = {name: value for name, value in os.environ.items() if not name.startswith(ENV_PREFIX)}
        with child_end:
            self._process = subprocess.Popen(
                # -P: a folder named `solver` in the working directory must not be imported.
                [sys.executable, "-P", "-m", "worker.solving_child", str(child_end.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[child_end.fileno()],
                env=environment | ONE_THREAD,
                process_group=0,  # Ctrl-C is for the worker, which hands the job back first.
            )

    def wait_until_warm(self, stopping: threading.Event) -> None:
        for _ in range(round(WARM_UP_LIMIT_S / STOP_CHECK_INTERVAL_S)):
            if stopping.is_set() or self.receive(STOP_CHECK_INTERVAL_S):
                return
        self.kill()
        raise SolverDiedError(f"The solving process did not start within {WARM_UP_LIMIT_S} s.")

    def start_job(self, claim: Claim) -> None:
        with contextlib.suppress(ConnectionError):  # The next `receive` reports the death.
            self._connection.send_bytes(claim.kind.encode() + b" " + claim.request_json)

    def receive(self, timeout_s: float) -> tuple[bytes, bytes] | None:
        """The next message's tag and body, or None if none comes in time."""
        try:
            if not self._connection.poll(max(timeout_s, 0)):
                return None
            tag, _, body = self._connection.recv_bytes().partition(b" ")
        except (EOFError, OSError):
            self.kill()
            raise SolverDiedError(f"The solving process ended with status {self._process.returncode}.") from None
        return tag, body

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def memory_mb(self) -> float:
        try:
            return psutil.Process(self._process.pid).memory_info().rss / 2**20
        except psutil.Error:
            return 0.0

    def kill(self) -> None:
        with self._process, self._connection:
            self._process.kill()
