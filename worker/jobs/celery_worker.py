"""A Celery worker that solves one job at a time. Run one for each core."""

import logging
import os
import signal
import socket
import threading
from typing import Any

from celery.worker import state
from celery.worker.consumer import Consumer

from worker.jobs.attempt import WorkerContext
from worker.jobs.kinds import KINDS
from worker.jobs.reconciler import Reconciler
from worker.jobs.trade import PointAttempt
from worker.jobs.wakeups import TASK_NAME, create_celery
from worker.logs import configure_logging
from worker.process.handles import SolverDiedError, SolverTemplate, SolvingProcess
from worker.settings import WorkerSettings
from worker.store.errors import StoreError
from worker.store.worker_store import WorkerStore

log = logging.getLogger("worker")

RECONNECT_INTERVAL_S = 0.5
# The allocator keeps what a large solve freed, and that would count against the next job's memory limit.
MAX_IDLE_GROWTH_MB = 256


class PromptConsumer(Consumer):
    """Reconnects at a steady pace. Celery's own pause grows to half a minute, which the queue would spend idle."""

    def ensure_connected(self, connection: Any) -> Any:
        return connection.ensure_connection(
            max_retries=None,
            interval_start=RECONNECT_INTERVAL_S,
            interval_step=0,
            interval_max=RECONNECT_INTERVAL_S,
            callback=state.maybe_shutdown,
        )


class Worker:
    def __init__(self, settings: WorkerSettings) -> None:
        url = settings.redis_url.get_secret_value()
        self._settings = settings
        self._name = f"{os.getpid()}@{socket.gethostname()}"
        self._store = WorkerStore(url, settings.lease_s)
        self._celery = create_celery(url)
        self._stopping = threading.Event()

    def run(self) -> None:
        """Work until SIGINT or SIGTERM, then queue the running job again."""
        for stop_signal in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop_signal, self._request_stop)
        self._template = SolverTemplate()
        self._start_solver()
        self._celery.task(name=TASK_NAME)(self._solve_next_job)
        # The solo pool runs the task in this thread, so a busy worker takes no message from an idle one. The
        # isolation that a prefork pool would add is already given by the solving process.
        controller = self._celery.WorkController(
            hostname=self._name,
            pool_cls="solo",
            concurrency=1,
            consumer_cls=PromptConsumer,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        reconciler = Reconciler(self._settings, self._celery, self._name)
        reconciler.start()
        log.info("worker ready")
        try:
            controller.start()
        finally:
            self._solver.kill()
            self._template.kill()
            reconciler.stop()
        if not self._stopping.is_set():
            raise SystemExit(1)  # Celery has logged why it gave up.

    def _request_stop(self, *_: object) -> None:
        state.should_stop = 0  # The exit status, which Celery's loop looks for.
        # In a thread, since this handler may have interrupted a wait that holds the event's lock.
        threading.Thread(target=self._stopping.set).start()

    def _start_solver(self) -> None:
        if not self._template.is_alive():
            self._template = SolverTemplate()
        self._solver = SolvingProcess(self._template, self._settings.stall_limit_s or self._settings.lease_s)
        self._solver.wait_until_warm(self._stopping)
        self._warm_memory_mb = self._solver.memory_mb()

    def _refresh_solver(self) -> None:
        """Replace the solving process if it has died, or has kept too much memory."""
        if not self._solver.is_idle() or self._solver.memory_mb() > self._warm_memory_mb + MAX_IDLE_GROWTH_MB:
            self._solver.kill()
            if not self._stopping.is_set():
                self._start_solver()

    def _context(self) -> WorkerContext:
        return WorkerContext(self._solver, self._store, self._celery, self._settings, self._stopping)

    def _solve_next_job(self) -> None:
        """Solve the oldest queued job, and then points of other workers' trades for as long as no job waits."""
        try:
            self._refresh_solver()
            if not self._stopping.is_set() and (claim := self._store.claim()):
                kind = KINDS[claim.kind]
                kind.attempt(self._context(), claim, kind.solve_function).run()
                self._refresh_solver()
            while not self._stopping.is_set() and (point := self._store.claim_point()):
                PointAttempt(self._context(), point).run()
                self._refresh_solver()
        except (SolverDiedError, StoreError) as error:
            # If a job is still queued, the reconciler sends another message.
            log.warning("worker could not take a job", extra={"detail": str(error)})


def run_worker(settings: WorkerSettings) -> None:
    configure_logging("worker", settings)
    # Kombu warns when it puts back a message that arrives during a stop, which is no fault.
    logging.getLogger("kombu.transport.virtual.base").setLevel(logging.ERROR)
    try:
        Worker(settings).run()
    except SolverDiedError as error:
        log.error("worker could not start", extra={"detail": str(error)})
        raise SystemExit(1) from None


if __name__ == "__main__":
    run_worker(WorkerSettings())
