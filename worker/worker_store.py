"""The store as a worker uses it: claim a job or a trade's point, hold its lease and end the attempt."""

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
class PointClaim:
    """A helper's lease on one flown point of a trade."""

    job_id: str
    duration_s: float
    request_json: bytes


@dataclass(frozen=True)
class Reconciliation:
    time_ms: int
    lost: dict[str, Status]
    missing_wakeups: int
    missing_point_wakeups: int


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

    def offer_points(self, claim: Claim, durations_s: list[float]) -> tuple[int, dict[float, bytes]]:
        """How many of them are new, and the outcomes of those that are finished."""
        opened, finished = self._run("offer_points", claim.job_id, claim.attempt, *durations_s)
        return opened, {float(duration_s): outcome_json for duration_s, outcome_json in finished}

    def take_point(self, claim: Claim, durations_s: list[float]) -> float | None:
        """For the trade's own worker."""
        duration_s = self._run("take_point", claim.job_id, claim.attempt, *durations_s)
        return float(duration_s) if duration_s else None

    def claim_point(self) -> PointClaim | None:
        """For a helper. None while a job waits."""
        reply = self._run("claim_point", self._lease_ms)
        return PointClaim(reply[0].decode(), float(reply[1]), reply[2]) if reply else None

    def hold_point(self, point: PointClaim, patience_s: float) -> bool:
        """False once the point is not wanted. Also once a job has waited so long, and the point is then handed back."""
        return bool(self._run("hold_point", point.job_id, point.duration_s, self._lease_ms, round(1000 * patience_s)))

    def finish_point(self, job_id: str, duration_s: float, outcome_json: bytes) -> None:
        self._run("release_point", job_id, duration_s, "finished", outcome_json)

    def hand_back_point(self, point: PointClaim) -> None:
        self._run("release_point", point.job_id, point.duration_s, "handed_back")

    def give_up_point(self, point: PointClaim) -> None:
        """Leave it to the trade's own worker."""
        self._run("release_point", point.job_id, point.duration_s, "given_up")

    def cores_wanted(self) -> int:
        return self._run("cores_wanted")

    def announce(self, worker_name: str) -> None:
        self._run("presence", worker_name, 2 * self._lease_ms)

    def withdraw(self, worker_name: str) -> None:
        self._run("presence", worker_name, 0)

    def reconcile(self, lapsed_before_ms: int, keep_days: float, wakeup_list: str) -> Reconciliation:
        time_ms, lost, *missing = self._run("reconcile", lapsed_before_ms, round(keep_days * 86_400_000), wakeup_list)
        statuses = {job_id.decode(): status.decode() for job_id, status in lost}
        return Reconciliation(time_ms, statuses, *(max(count, 0) for count in missing))

    def census(self) -> Census:
        return Census.from_reply(self._run("census"))

    def hazards(self) -> list[str]:
        return find_hazards(self._redis)

    def _end(self, script: str, claim: Claim, *arguments: str | bytes) -> Status | None:
        status = self._run(script, claim.job_id, claim.attempt, *arguments)
        return status.decode() if status else None

    def _run(self, script: str, *arguments: str | bytes | float) -> Any:
        with store_errors():
            return self._script(script)(args=arguments)
