"""An attempt at a whole job, of any kind: it stores the progress, and then the result or the reason for having none."""

import gzip
import json
import logging
from abc import abstractmethod
from collections.abc import Callable

from solver.progress import Progress
from worker.jobs.attempt import Attempt, WorkerContext
from worker.store.errors import StoreFullError
from worker.store.record import JobError, Status
from worker.store.worker_store import STARTING, Claim

# The solver keeps a request's own time limit, but only between NLP solves.
TIME_LIMIT_GRACE_S = 2.0
NO_RESULT_YET = "It had no result yet. Raise the limit, ask for fewer revolutions, or set solver.effort to quick."
DEFECT = JobError(
    code="internal",
    detail="The solver met a defect of its own; the worker's log has the details under this job's id. "
    "Another solver.initial_guess may avoid it.",
)
LOGGED_ENDINGS = {None: "stale outcome dropped", "accepted": "job queued again"}


def requested_time_limit_s(request_json: bytes) -> float | None:
    try:
        return float(json.loads(request_json)["solver"]["time_limit_s"])
    except (KeyError, ValueError):  # Reporting a damaged request is left to the solving process.
        return None


class JobAttempt(Attempt):
    """Has the solving process call `solve_function`, which is the name of a function in `worker.process.solves`."""

    def __init__(self, context: WorkerContext, claim: Claim, solve_function: str) -> None:
        super().__init__(context, job=claim.job_id, attempt=claim.attempt)
        self._claim, self._solve_function = claim, solve_function
        self._progress = STARTING
        self._requested_limit_s = requested_time_limit_s(claim.request_json)
        self._latest_partial: bytes | None = None

    @abstractmethod
    def _result_so_far(self, partial_json: bytes, limit: JobError) -> bytes | None:
        """Return the body of a `result` message for a solve that a limit stopped, from its latest `partial` message."""

    def _start(self) -> None:
        self._log(logging.INFO, "job started")
        self._solver.send(self._solve_function, self._claim.request_json)

    def _handle(self, tag: str, body: bytes) -> bool:
        match tag:
            case "progress":
                self._progress = Progress.model_validate_json(body)
            case "partial":
                self._latest_partial = body
            case "result":
                self._succeed(body)
            case "error":
                self._fail(JobError.model_validate_json(body))
            case _:
                self._log(logging.ERROR, "solver raised an exception", traceback=json.loads(body))
                self._solver.kill()  # Its state is unknown.
                self._fail(DEFECT)
        return tag in ("progress", "partial")

    def _renew_lease(self) -> bool:
        return self._store.heartbeat(self._claim, self._progress)

    def _release(self, has_crashed: bool) -> None:
        self._end(lambda: self._store.release(self._claim, has_crashed))

    def _limit_passed(self) -> JobError | None:
        if self._requested_limit_s is not None and self._elapsed_s > self._requested_limit_s + TIME_LIMIT_GRACE_S:
            detail = f"The search was stopped at its time limit of {self._requested_limit_s:g} s (solver.time_limit_s)."
            return JobError(code="time_limit", detail=detail)
        return super()._limit_passed()

    def _end_at_limit(self, limit: JobError) -> None:
        if self._latest_partial and (result := self._result_so_far(self._latest_partial, limit)):
            self._succeed(result)
        else:
            self._fail(JobError(code=limit.code, detail=f"{limit.detail} {NO_RESULT_YET}"))

    def _succeed(self, result: bytes) -> None:
        summary_json, result_json = result.split(b"\n", 1)
        summary = json.loads(summary_json)
        progress = Progress(stage="done", fraction=1, propellant_kg=summary and summary["propellant_kg"])
        result_gzip = gzip.compress(result_json, compresslevel=1, mtime=0)
        try:
            self._end(lambda: self._store.succeed(self._claim, progress, summary_json, result_gzip))
        except StoreFullError as error:
            self._fail(JobError(code="internal", detail=f"The result could not be kept. {error}"))

    def _fail(self, error: JobError) -> None:
        self._end(lambda: self._store.fail(self._claim, error), **error.model_dump())

    def _end(self, write: Callable[[], Status | None], **logged: object) -> None:
        self._write_outcome(write, lambda status: LOGGED_ENDINGS.get(status, f"job {status}"), **logged)
