"""One attempt at one job: watch the solve, keep the lease, enforce the limits, and store the outcome."""

import gzip
import json
import logging
import threading
from collections.abc import Callable

from solver.progress import Progress
from worker.record import JobError, Status
from worker.settings import WorkerSettings
from worker.solving_process import SolvingProcess
from worker.store import StoreError, StoreFullError
from worker.watch import HEARTBEAT_INTERVAL_S, Watch
from worker.worker_store import STARTING, Claim, WorkerStore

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


class Attempt(Watch):
    def __init__(
        self,
        claim: Claim,
        solver: SolvingProcess,
        store: WorkerStore,
        settings: WorkerSettings,
        stopping: threading.Event,
    ) -> None:
        super().__init__(solver, store, settings, stopping, {"job": claim.job_id, "attempt": claim.attempt})
        self._claim = claim
        self._progress = STARTING
        self._best_plan: bytes | None = None
        self._asked_limit_s = asked_time_limit_s(claim.request_json)

    def _start(self) -> None:
        self._log(logging.INFO, "job started")
        self._solver.send(self._claim.kind.encode(), self._claim.request_json)

    def _report_death(self) -> None:
        release = self._store.hand_back if self._stopping.is_set() else self._store.report_crash
        self._end(lambda: release(self._claim))

    def _hear(self, tag: bytes, body: bytes) -> bool:
        match tag:
            case b"progress":
                self._progress = Progress.model_validate_json(body)
            case b"plan":
                self._best_plan = body
            case b"solution":
                return self._succeed(*body.split(b"\n", 1))
            case b"error":
                return self._fail(JobError.model_validate_json(body))
            case _:
                self._log(logging.ERROR, "solver raised an exception", traceback=body.decode())
                self._solver.kill()  # Its state is unknown.
                return self._fail(DEFECT)
        return False

    def _intervene(self) -> bool:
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
        if self._asked_limit_s is not None and self._elapsed_s > self._asked_limit_s + TIME_LIMIT_GRACE_S:
            detail = f"The search was stopped at its time limit of {self._asked_limit_s:g} s (solver.time_limit_s)."
            return JobError(code="time_limit", detail=detail)
        return super()._breached_limit()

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
                self._log(logging.INFO, message, elapsed_s=round(self._elapsed_s, 3), **logged)
            return True
