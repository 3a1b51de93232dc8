"""A helper's attempt at one flown point of another worker's trade.

It never ends the job. At a limit, a defect or a crash it leaves the point to the trade's own worker, where the same
fault ends the job as it would with no helpers.
"""

import logging
import threading
from collections.abc import Callable
from functools import partial

from worker.settings import WorkerSettings
from worker.solving_process import SolvingProcess
from worker.store import StoreError
from worker.watch import HEARTBEAT_INTERVAL_S, Watch
from worker.worker_store import PointClaim, WorkerStore

# A job that has waited so long has found no idle worker, so a helper drops its point for it.
QUEUE_PATIENCE_S = 0.5


class PointAttempt(Watch):
    def __init__(
        self,
        point: PointClaim,
        solver: SolvingProcess,
        store: WorkerStore,
        settings: WorkerSettings,
        stopping: threading.Event,
    ) -> None:
        super().__init__(solver, store, settings, stopping, {"job": point.job_id, "duration_s": point.duration_s})
        self._point = point

    def _start(self) -> None:
        self._log(logging.INFO, "point started")
        self._solver.send(b"point", b"%r %b" % (self._point.duration_s, self._point.request_json))

    def _report_death(self) -> None:
        self._give_up()

    def _hear(self, tag: bytes, body: bytes) -> bool:
        if tag == b"point":
            finish = partial(self._store.finish_point, self._point.job_id, self._point.duration_s)
            return self._end(partial(finish, body.split(b" ", 1)[1]), "point finished")
        self._solver.kill()  # Its state is unknown.
        return self._give_up(detail=body.decode())

    def _intervene(self) -> bool:
        if self._stopping.is_set():
            self._solver.kill()
            return self._end(partial(self._store.hand_back_point, self._point), "point handed back")
        if breach := self._breached_limit():
            self._solver.kill()
            return self._give_up(detail=breach.detail)
        try:
            if self._store.hold_point(self._point, QUEUE_PATIENCE_S):
                return False
        except StoreError:
            return False  # Solve on: the store may be back before the answer is.
        self._solver.kill()
        self._log(logging.INFO, "point is no longer wanted, or gives way to a job")
        return True

    def _give_up(self, **logged: object) -> bool:
        return self._end(partial(self._store.give_up_point, self._point), "point left to the trade's worker", **logged)

    def _end(self, write: Callable[[], None], message: str, **logged: object) -> bool:
        """Write, waiting for a store that is away. After a stop the lease is left to lapse."""
        while True:
            try:
                write()
            except StoreError:
                if not self._stopping.wait(HEARTBEAT_INTERVAL_S):
                    continue
            else:
                self._log(logging.INFO, message, elapsed_s=round(self._elapsed_s, 3), **logged)
            return True
