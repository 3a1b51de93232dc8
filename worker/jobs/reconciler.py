"""The reconciler queues again each job whose worker or message is gone, so that every job ends, and erases old jobs.

Every API process and every worker runs one. Its steps are atomic, so they need no leader.
"""

import logging
import threading
from contextlib import suppress

from celery import Celery

from worker.jobs.wakeups import WAKEUP_LIST, wake_worker, wake_workers_if_possible
from worker.settings import WorkerSettings
from worker.store.errors import StoreError, StoreFullError
from worker.store.record import JobError
from worker.store.worker_store import WorkerStore

log = logging.getLogger(__name__)

INTERVAL_S = 1.0


class Reconciler(threading.Thread):
    """Makes one pass a second. Given a worker's name, it also tells the store that this worker lives."""

    def __init__(self, settings: WorkerSettings, celery: Celery, worker_name: str | None = None) -> None:
        super().__init__(name="reconciler", daemon=True)
        self._store = WorkerStore(settings.redis_url.get_secret_value(), settings.lease_s)
        self._keep_days = settings.keep_days
        self._celery = celery
        self._worker_name = worker_name
        self._stopping = threading.Event()
        self._last_pass_ms = 0
        self._fault: str | None = None
        self._has_checked_store = False

    def stop(self) -> None:
        self._stopping.set()
        self.join(INTERVAL_S)

    def run(self) -> None:
        while not self._stopping.is_set():
            try:
                self.reconcile()
                self._note_answer()
            except StoreError as error:
                self._note_fault(error)
            except Exception:
                log.exception("reconciler failed")
            self._stopping.wait(INTERVAL_S)
        if self._worker_name:
            with suppress(StoreError):  # The worker's entry then expires by itself.
                self._store.announce(self._worker_name, is_alive=False)

    def reconcile(self) -> None:
        if self._worker_name:
            self._store.announce(self._worker_name)
        # No lease can be renewed while the store is away. Taking back only those that had lapsed at the previous
        # pass gives the living workers one interval to renew theirs when it returns.
        found = self._store.reconcile(self._last_pass_ms, self._keep_days, WAKEUP_LIST)
        self._last_pass_ms = found.time_ms
        for job_id, status in found.lost.items():
            log.warning("lease lapsed", extra={"job": job_id, "status": status})
        for _ in range(found.missing_wakeups):
            try:
                wake_worker(self._celery)
            except StoreFullError as error:
                self._fail_next_job(JobError(code="internal", detail=str(error)))
        wake_workers_if_possible(self._celery, found.missing_point_wakeups)

    def _note_answer(self) -> None:
        if self._fault:
            log.info("store is back")
            self._fault = None
        if not self._has_checked_store:
            for hazard in self._store.hazards():
                log.warning("store is unsafe", extra={"detail": hazard})
            self._has_checked_store = True

    def _note_fault(self, error: StoreError) -> None:
        """Log each new fault once. The store may come back with other settings, so it is checked again."""
        if str(error) != self._fault:
            log.warning("store is away", extra={"detail": f"{error} ({error.__cause__})"})
        self._fault, self._last_pass_ms, self._has_checked_store = str(error), 0, False

    def _fail_next_job(self, error: JobError) -> None:
        """Fail the oldest queued job, which would wait without end in a store too full for its message and result."""
        claim = self._store.claim()
        if claim and self._store.fail(claim, error):
            log.error("job failed", extra={"job": claim.job_id, **error.model_dump()})
