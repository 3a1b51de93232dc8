"""The store as a worker uses it: claim a job or a point of a trade, renew its lease, and end the attempt."""

from functools import cache
from typing import Any, NamedTuple

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from solver.progress import Progress
from worker.store.connection import connection_options
from worker.store.errors import REPLICA_ERRORS, store_errors
from worker.store.hazards import channel_hazards, loss_hazards
from worker.store.record import Census, JobError, Kind, Status
from worker.store.scripts import script_source

STARTING = Progress(stage="starting", fraction=0)
MS_PER_DAY = 86_400_000


class Claim(NamedTuple):
    """The right to run a job. `attempt` is the fencing token: the store ignores all but the latest."""

    job_id: str
    attempt: int
    kind: Kind
    request_json: bytes


class PointClaim(NamedTuple):
    """The right to solve one flown point of another worker's trade."""

    job_id: str
    duration_s: float
    request_json: bytes


class Reconciliation(NamedTuple):
    """What a pass of the reconciler found: the jobs whose leases had lapsed, and how many messages are missing."""

    time_ms: int
    lost: dict[str, Status]
    missing_wakeups: int
    missing_point_wakeups: int


class WorkerStore:
    """A blocking client. A method that ends an attempt returns the job's new status, or None if the claim is stale."""

    def __init__(self, url: str, lease_s: float) -> None:
        self._redis = Redis(**connection_options(url), retry=Retry(NoBackoff(), 1, REPLICA_ERRORS))
        self._script = cache(lambda name: self._redis.register_script(script_source(name)))
        self._lease_ms = round(lease_s * 1000)

    def claim(self) -> Claim | None:
        reply = self._run("worker/claim", self._lease_ms, STARTING.model_dump_json())
        return Claim(reply[0].decode(), reply[1], reply[2].decode(), reply[3]) if reply else None

    def heartbeat(self, claim: Claim, progress: Progress) -> bool:
        """Renew the lease and store the progress. Return False if the job was dismissed or went to another worker."""
        arguments = claim.job_id, claim.attempt, self._lease_ms, progress.model_dump_json()
        return bool(self._run("worker/heartbeat", *arguments))

    def succeed(self, claim: Claim, progress: Progress, summary_json: bytes, result_gzip: bytes) -> Status | None:
        return self._end("worker/succeed", claim, progress.model_dump_json(), summary_json, result_gzip)

    def fail(self, claim: Claim, error: JobError) -> Status | None:
        return self._end("worker/release", claim, "failed", error.model_dump_json())

    def release(self, claim: Claim, has_crashed: bool) -> Status | None:
        """Queue the job again. A crash counts as a loss, and the third loss fails the job."""
        return self._end("worker/release", claim, "crashed" if has_crashed else "handed_back")

    def offer_points(self, claim: Claim, durations_s: list[float]) -> tuple[int, dict[float, bytes]]:
        """Open a trade's points to other workers. Return how many are new, and the outcomes of the finished ones."""
        opened, finished = self._run("points/offer", claim.job_id, claim.attempt, *durations_s)
        return opened, {float(duration_s): outcome_json for duration_s, outcome_json in finished}

    def take_point(self, claim: Claim, durations_s: list[float]) -> float | None:
        """Reserve for the trade's own worker one of these points that no other worker holds."""
        duration_s = self._run("points/take", claim.job_id, claim.attempt, *durations_s)
        return float(duration_s) if duration_s else None

    def claim_point(self) -> PointClaim | None:
        """Claim an open point of another worker's trade, unless a job waits."""
        reply = self._run("points/claim", self._lease_ms)
        return PointClaim(reply[0].decode(), float(reply[1]), reply[2]) if reply else None

    def hold_point(self, point: PointClaim, patience_s: float) -> bool:
        """Renew a point's lease. Return False if the point is no longer wanted, or a job has waited `patience_s`."""
        return bool(self._run("points/hold", point.job_id, point.duration_s, self._lease_ms, round(1000 * patience_s)))

    def finish_point(self, job_id: str, duration_s: float, outcome_json: bytes) -> None:
        self._run("points/release", job_id, duration_s, "finished", outcome_json)

    def release_point(self, point: PointClaim, has_failed: bool) -> None:
        """Open the point again to every worker, or after a failure to the trade's own worker alone."""
        self._run("points/release", point.job_id, point.duration_s, "given_up" if has_failed else "handed_back")

    def cores_wanted(self) -> int:
        """Return how many jobs and flown points run or wait in the whole service."""
        return self._run("worker/cores_wanted")

    def announce(self, worker_name: str, is_alive: bool = True) -> None:
        """Count the worker as living for the next two leases, or no longer."""
        self._run("worker/presence", worker_name, 2 * self._lease_ms if is_alive else 0)

    def reconcile(self, lapsed_before_ms: int, keep_days: float, wakeup_list: str) -> Reconciliation:
        """Queue again the jobs whose leases have lapsed, and erase those that ended over `keep_days` ago."""
        keep_ms = round(keep_days * MS_PER_DAY)
        time_ms, lost, *missing = self._run("worker/reconcile", lapsed_before_ms, keep_ms, wakeup_list)
        statuses = {job_id.decode(): status.decode() for job_id, status in lost}
        return Reconciliation(time_ms, statuses, *(max(count, 0) for count in missing))

    def census(self) -> Census:
        return Census.from_reply(self._run("census"))

    def hazards(self) -> list[str]:
        """Return a description of each unsafe setting, with its remedy."""
        with store_errors():
            return [*loss_hazards(self._redis), *channel_hazards(self._redis)]

    def _end(self, script: str, claim: Claim, *arguments: str | bytes) -> Status | None:
        status = self._run(script, claim.job_id, claim.attempt, *arguments)
        return status.decode() if status else None

    def _run(self, script: str, *arguments: str | bytes | float) -> Any:
        with store_errors():
            return self._script(script)(args=arguments)
