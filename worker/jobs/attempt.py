"""What a worker does while its solving process works: it reads messages, renews the lease and enforces limits."""

import json
import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from celery import Celery

from worker.process.handles import SolverDiedError, SolvingProcess
from worker.settings import WorkerSettings
from worker.store.errors import StoreError, StoreFullError
from worker.store.record import JobError
from worker.store.worker_store import WorkerStore

log = logging.getLogger(__name__)

Reply = TypeVar("Reply")

# Also how soon a dismissal, a stop or a limit is noticed.
HEARTBEAT_INTERVAL_S = 0.25
# The solving process waits for an answer to the messages with these tags.
QUESTIONS = ("offer", "take")


class WorkerContext(NamedTuple):
    """What a worker lends to each of its attempts. `stopping` is set once the worker has been told to stop."""

    solver: SolvingProcess
    store: WorkerStore
    celery: Celery
    settings: WorkerSettings
    stopping: threading.Event


class Attempt(ABC):
    """One run of the solving process, on a job or a part of one. `logged` is added to each entry in the log."""

    _lease_lost_message = "job was dismissed or given to another worker"

    def __init__(self, context: WorkerContext, **logged: object) -> None:
        self._solver, self._store, self._celery, self._settings, self._stopping = context
        self._logged = logged
        self._began_s = time.monotonic()

    def run(self) -> None:
        """Run to the end, which leaves the solving process idle or dead."""
        try:
            self._start()
            while self._read_messages() and self._may_go_on():
                pass
        except SolverDiedError as death:
            self._log(logging.WARNING, "solving process died", detail=str(death))
            self._release(has_crashed=not self._stopping.is_set())
        except BaseException:
            self._solver.kill()  # Or the next job would be given this one's answer.
            raise

    @abstractmethod
    def _start(self) -> None:
        """Send the solving process its work."""

    @abstractmethod
    def _handle(self, tag: str, body: bytes) -> bool:
        """Act on a message of the solving process, and return whether the attempt goes on."""

    @abstractmethod
    def _renew_lease(self) -> bool:
        """Renew the lease, or return False if the work is no longer this worker's."""

    @abstractmethod
    def _release(self, has_crashed: bool) -> None:
        """Give the work back unfinished, because the solving process died or the worker stops."""

    @abstractmethod
    def _end_at_limit(self, limit: JobError) -> None:
        """End the attempt after its solving process has been killed at a limit."""

    @property
    def _elapsed_s(self) -> float:
        return time.monotonic() - self._began_s

    def _read_messages(self) -> bool:
        """Handle messages until a heartbeat is due, and return whether the attempt goes on."""
        due_s = time.monotonic() + HEARTBEAT_INTERVAL_S
        # After a slow heartbeat this drains the backlog, so that a finished solve is not killed as late.
        while message := self._solver.receive(due_s - time.monotonic()):
            tag, body = message
            if tag == "log":
                self._log(**json.loads(body))
            elif not self._handle(tag, body):
                return False
            elif tag in QUESTIONS and time.monotonic() > due_s:
                break  # There is no backlog behind a question, and the next question may come at once.
        return True

    def _may_go_on(self) -> bool:
        """Renew the lease, or end the attempt if the worker stops, a limit is passed or the lease is lost."""
        if self._stopping.is_set():
            self._solver.kill()
            self._release(has_crashed=False)
            return False
        if limit := self._limit_passed():
            self._solver.kill()
            self._end_at_limit(limit)
            return False
        with suppress(StoreError):  # Solve on: the store may be back before the answer is.
            if not self._renew_lease():
                self._solver.kill()
                self._log(logging.INFO, self._lease_lost_message)
                return False
        return True

    def _limit_passed(self) -> JobError | None:
        settings = self._settings
        if self._elapsed_s > settings.time_limit_s:
            limit = f"time limit of {settings.time_limit_s:g} s (THRUSTARC_TIME_LIMIT_S)"
            return JobError(code="time_limit", detail=f"The search was stopped at the service's {limit}.")
        if self._solver.memory_mb() > settings.memory_limit_mb:
            limit = f"memory limit of {settings.memory_limit_mb} MB (THRUSTARC_MEMORY_LIMIT_MB)"
            return JobError(code="internal", detail=f"The search was stopped at the service's {limit}.")
        return None

    def _write_outcome(self, write: Callable[[], Reply], describe: Callable[[Reply], str], **logged: object) -> None:
        """Call `write` until the store answers, which is harmless to repeat, and log its reply as described."""
        while True:
            try:
                return self._log(logging.INFO, describe(write()), elapsed_s=round(self._elapsed_s, 3), **logged)
            except StoreFullError:
                raise
            except StoreError:
                if self._stopping.wait(HEARTBEAT_INTERVAL_S):
                    return self._log(logging.WARNING, "job left to the reconciler")

    def _log(self, level: int, message: str, **fields: object) -> None:
        log.log(level, message, extra=self._logged | fields)
