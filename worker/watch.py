"""What a worker does while its solving process solves, be it a job or a point of another worker's trade."""

import json
import logging
import threading
import time
from abc import ABC, abstractmethod

from worker.record import JobError
from worker.settings import WorkerSettings
from worker.solving_process import SolverDiedError, SolvingProcess
from worker.worker_store import WorkerStore

log = logging.getLogger(__name__)

# Also how soon a dismissal, a stop or a limit is noticed.
HEARTBEAT_INTERVAL_S = 0.25
QUESTIONS = (b"offer", b"take")


class Watch(ABC):
    """Each step that returns True has ended the watch."""

    def __init__(
        self,
        solver: SolvingProcess,
        store: WorkerStore,
        settings: WorkerSettings,
        stopping: threading.Event,
        logged: dict[str, object],
    ) -> None:
        self._solver = solver
        self._store = store
        self._settings = settings
        self._stopping = stopping
        self._logged = logged
        self._began_s = time.monotonic()

    def run(self) -> None:
        """Returns with the solving process idle or dead."""
        try:
            self._start()
            while not (self._listen() or self._intervene()):
                pass
        except SolverDiedError as death:
            self._log(logging.WARNING, "solving process died", detail=str(death))
            self._report_death()
        except BaseException:
            self._solver.kill()  # Or the next job would be given this one's answer.
            raise

    @abstractmethod
    def _start(self) -> None: ...

    @abstractmethod
    def _hear(self, tag: bytes, body: bytes) -> bool:
        """Act on a message of the solver."""

    @abstractmethod
    def _intervene(self) -> bool:
        """Kill the solve if it must not go on, and otherwise renew the lease."""

    @abstractmethod
    def _report_death(self) -> None: ...

    @property
    def _elapsed_s(self) -> float:
        return time.monotonic() - self._began_s

    def _listen(self) -> bool:
        """Take the solver's messages until a heartbeat is due."""
        due_s = time.monotonic() + HEARTBEAT_INTERVAL_S
        # After a slow heartbeat this drains the backlog, so that a finished solve is not killed as late.
        while message := self._solver.receive(due_s - time.monotonic()):
            tag, body = message
            if tag == b"log":
                self._log(**json.loads(body))
            elif self._hear(tag, body):
                return True
            elif tag in QUESTIONS and time.monotonic() > due_s:
                break  # The solver waited for the answer, so there is no backlog, and it may ask again at once.
        return False

    def _breached_limit(self) -> JobError | None:
        settings = self._settings
        if self._elapsed_s > settings.time_limit_s:
            limit = f"time limit of {settings.time_limit_s:g} s (THRUSTARC_TIME_LIMIT_S)"
            return JobError(code="time_limit", detail=f"The search was stopped at the service's {limit}.")
        if self._solver.memory_mb() > settings.memory_limit_mb:
            limit = f"memory limit of {settings.memory_limit_mb} MB (THRUSTARC_MEMORY_LIMIT_MB)"
            return JobError(code="internal", detail=f"The search was stopped at the service's {limit}.")
        return None

    def _log(self, level: int, message: str, **fields: object) -> None:
        log.log(level, message, extra=self._logged | fields)
