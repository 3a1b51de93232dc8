"""One attempt at one job: watch the solve, keep the lease, enforce the limits, and store the outcome."""

import gzip
import json
import logging
import threading
import time
from collections.abc import Callable

from solver.progress import Progress
from worker.record import JobError, Status
from worker.settings import WorkerSettings
from worker.solving_process import SolverDiedError, SolvingProcess
from worker.store import StoreError, StoreFullError
from worker.worker_store import STARTING, Claim, WorkerStore

log = logging.getLogger(__name__)

# Also how soon a dismissal, a stop or a limit is noticed.
HEARTBEAT_INTERVAL_S = 0.25
# The solver keeps a request's own time limit, but only between NLP solves.
TIME_LIMIT_GRACE_S = 2.0
DEFECT = JobError(
    code="internal",
    detail="The solver met a defect of its own; the worker's log has the details under this job's id. "
    "Another solver.initial_guess may avoid it.",
)


def asked_time_limit_s(request_json: bytes) -> float | None:
    try:
        return float(json.loads(request_json)["solver"]["time_limit_s"])
    except (KeyError, ValueError):  # Reporting a damaged request is left to the solving process.
        return None


class Attempt:
    def __init__(
        self,
        claim: Claim,
        solver: SolvingProcess,
        store: WorkerStore,
        settings: WorkerSettings,
        stopping: threading.Event,
    ) -> None:
        self._claim = claim
        self._solver = solver
        self._store = store
        self._settings = settings
        self._stopping = stopping
        self._began_s = time.monotonic()
        self._progress = STARTING
        self._best_plan: bytes | None = None
        self._asked_limit_s = asked_time_limit_s(claim.request_json)

    def run(self) -> None:
        """Returns with the solving process idle or dead."""
        self._log(logging.INFO, "job started")
        self._solver.start_job(self._claim)
        try:
            while not (self._listen() or self._intervene()):
                pass
        except SolverDiedError as death:
            self._log(logging.WARNING, "solving process died", detail=str(death))
            release = self._store.hand_back if self._stopping.is_set() else self._store.report_crash
            self._end(lambda: release(self._claim))
        except BaseException:
            self._solver.kill()  # Or the next job would be given this one's answer.
            raise

    def _listen(self) -> bool:
        """Take the solver's messages until a heartbeat is due. True if the attempt is over."""
        due_s = time.monotonic() + HEARTBEAT_INTERVAL_S
        while True:
            # After a slow heartbeat this drains the backlog, so that a finished solve is not killed as late.
            match self._solver.receive(due_s - time.monotonic()):
                case None:
                    return False
                case b"progress", body:
                    self._progress = Progress.model_validate_json(body)
                case b"log", body:
                    self._log(**json.loads(body))
                case b"plan", body:
                    self._best_plan = body
                case b"solution", body:
                    return self._succeed(*body.split(b"\n", 1))
                case b"trade", body:
                    return self._succeed(b"null", body)
                case b"error", body:
                    return self._fail(JobError.model_validate_json(body))
                case _, body:
                    self._log(logging.ERROR, "solver raised an exception", traceback=body.decode())
                    self._solver.kill()  # Its state is unknown.
                    return self._fail(DEFECT)

    def _intervene(self) -> bool:
        """Kill the solve if it must not go on, and otherwise renew the lease. True if the attempt is over."""
        if self._stopping.is_set():
            self._solver.kill()
            return self._end(lambda: self._store.hand_back(self._claim))
        if breach := self._breached_limit():
            self._solver.kill()
            return self._settle(breach)
        try:
            if self._store.heartbeat(self._claim, self._progress):
                return False
        except StoreError:
            return False  # Solve on: the store may be back before the answer is.
        self._solver.kill()
        self._log(logging.INFO, "job was dismissed or given to another worker")
        return True

    def _breached_limit(self) -> JobError | None:
        elapsed_s, settings = time.monotonic() - self._began_s, self._settings
        if self._asked_limit_s is not None and elapsed_s > self._asked_limit_s + TIME_LIMIT_GRACE_S:
            detail = f"The search was stopped at its time limit of {self._asked_limit_s:g} s (solver.time_limit_s)."
            return JobError(code="time_limit", detail=detail)
        if elapsed_s > settings.time_limit_s:
            limit = f"time limit of {settings.time_limit_s:g} s (THRUSTARC_TIME_LIMIT_S)"
            return JobError(code="time_limit", detail=f"The search was stopped at the service's {limit}.")
        if self._solver.memory_mb() > settings.memory_limit_mb:
            limit = f"memory limit of {settings.memory_limit_mb} MB (THRUSTARC_MEMORY_LIMIT_MB)"
            return JobError(code="internal", detail=f"The search was stopped at the service's {limit}.")
        return None

    def _settle(self, breach: JobError) -> bool:
        """End a solve that was cut short with the best plan it had flown."""
        if self._best_plan is None:
            advice = "It had no result yet. Raise the limit, ask for fewer revolutions, or set solver.effort to quick."
            return self._fail(JobError(code=breach.code, detail=f"{breach.detail} {advice}"))
        summary_json, plan_json = self._best_plan.split(b"\n", 1)
        plan = json.loads(plan_json)
        plan["notes"].append(f"{breach.detail} This is the best plan that it had flown; a better one may exist.")
        return self._succeed(summary_json, json.dumps(plan, separators=(",", ":")).encode())

    def _succeed(self, summary_json: bytes, result_json: bytes) -> bool:
        summary = json.loads(summary_json)
        progress = Progress(stage="done", fraction=1, propellant_kg=summary and summary["propellant_kg"])
        result_gzip = gzip.compress(result_json, compresslevel=1, mtime=0)
        try:
            return self._end(lambda: self._store.succeed(self._claim, progress, summary_json, result_gzip))
        except StoreFullError as error:
            return self._fail(JobError(code="internal", detail=f"The result could not be kept. {error}"))

    def _fail(self, error: JobError) -> bool:
        return self._end(lambda: self._store.fail(self._claim, error), **error.model_dump())

    def _end(self, write: Callable[[], Status | None], **logged: object) -> bool:
        """Write the outcome, waiting for a store that is away. The fence makes a repeated write harmless."""
        while True:
            try:
                status = write()
            except StoreFullError:
                raise
            except StoreError:
                if not self._stopping.wait(HEARTBEAT_INTERVAL_S):
                    continue
                self._log(logging.WARNING, "job left to the reconciler")
            else:
                message = {None: "stale outcome dropped", "accepted": "job queued again"}.get(status, f"job {status}")
                self._log(logging.INFO, message, elapsed_s=round(time.monotonic() - self._began_s, 3), **logged)
            return True

    def _log(self, level: int, message: str, **fields: object) -> None:
        log.log(level, message, extra={"job": self._claim.job_id, "attempt": self._claim.attempt, **fields})
