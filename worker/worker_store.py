"""The store as a worker uses it: claim a job, hold its lease and end the attempt."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from solver.progress import Progress
from worker.connection import connection_options
from worker.hazards import find_hazards
from worker.record import JobError, Kind, Status
from worker.store import Census, script_source, store_errors

STARTING = Progress(stage="starting", fraction=0)


@dataclass(frozen=True)
class Claim:
    """The right to run a job. `attempt` is the fencing token: the store ignores all but the latest."""

    job_id: str
    attempt: int
    kind: Kind
    request_json: bytes


@dataclass(frozen=True)
class Reconciliation:
    time_ms: int
    lost: dict[str, Status]
    missing_wakeups: int


class WorkerStore:
    """Each method that ends an attempt returns the job's new status, or None if the claim is stale."""

    def __init__(self, url: str, lease_s: float) -> None:
        self._redis = Redis(**connection_options(url), retry=Retry(NoBackoff(), 0))
        self._script = cache(lambda name: self._redis.register_script(script_source(name)))
        self._lease_ms = round(lease_s * 1000)

    def claim(self) -> Claim | None:
        reply = self._run("claim", self._lease_ms, STARTING.model_dump_json())
        return Claim(reply[0].decode(), reply[1], reply[2].decode(), reply[3]) if reply else None

    def heartbeat(self, claim: Claim, progress: Progress) -> bool:
        """False once the job has been dismissed or given to another worker."""
        return bool(self._run("heartbeat", claim.job_id, claim.attempt, self._lease_ms, progress.model_dump_json()))

    def succeed(self, claim: Claim, progress: Progress, summary_json: bytes, result_gzip: bytes) -> Status | None:
        return self._end("succeed", claim, progress.model_dump_json(), summary_json, result_gzip)

    def fail(self, claim: Claim, error: JobError) -> Status | None:
        return self._end("release", claim, "failed", error.model_dump_json())

    def report_crash(self, claim: Claim) -> Status | None:
        """Queue the job again, or fail it if that is its third loss."""
        return self._end("release", claim, "crashed")

    def hand_back(self, claim: Claim) -> Status | None:
        """Queue the job again through no fault of its own."""
        return self._end("release", claim, "handed_back")

    def announce(self, worker_name: str) -> None:
        self._run("presence", worker_name, 2 * self._lease_ms)

    def withdraw(self, worker_name: str) -> None:
        self._run("presence", worker_name, 0)

    def reconcile(self, lapsed_before_ms: int, keep_days: float, wakeup_list: str) -> Reconciliation:
        time_ms, lost, missing = self._run("reconcile", lapsed_before_ms, round(keep_days * 86_400_000), wakeup_list)
        return Reconciliation(time_ms, {job_id.decode(): status.decode() for job_id, status in lost}, max(missing, 0))

    def census(self) -> Census:
        return Census.from_reply(self._run("census"))

    def hazards(self) -> list[str]:
        return find_hazards(self._redis)

    def _end(self, script: str, claim: Claim, *arguments: str | bytes) -> Status | None:
        status = self._run(script, claim.job_id, claim.attempt, *arguments)
        return status.decode() if status else None

    def _run(self, script: str, *arguments: str | bytes | int) -> Any:
        with store_errors():
            return self._script(script)(args=arguments)
