"""Attempts at a trade. Its own worker offers the flown points in the store, and idle workers help to solve them."""

import json
import logging
from contextlib import suppress
from functools import partial

from pydantic import TypeAdapter
from pydantic_core import to_json

from solver.errors import SolveError
from solver.studies.curve import PartialTrade, PointOutcome
from worker.jobs.attempt import QUESTIONS, Attempt, WorkerContext
from worker.jobs.job_attempt import JobAttempt
from worker.jobs.wakeups import wake_workers_if_possible
from worker.store.errors import StoreError
from worker.store.record import JobError
from worker.store.worker_store import PointClaim

# A job that has waited so long has found no idle worker, so a helping worker drops its point for it.
QUEUE_PATIENCE_S = 0.5
OUTCOME = TypeAdapter[PointOutcome](PointOutcome)


class TradeAttempt(JobAttempt):
    """Relays the solver's calls about shared points to the store. While that is away, the answer is "nothing yet"."""

    def _handle(self, tag: str, body: bytes) -> bool:
        if tag in QUESTIONS:
            answer = self._offer(json.loads(body)) if tag == "offer" else self._take(json.loads(body))
            self._solver.send("answer", to_json(answer))
            return True
        if tag == "partial":
            self._save_points(PartialTrade.model_validate_json(body))
        return super()._handle(tag, body)

    def _result_so_far(self, partial_json: bytes, limit: JobError) -> bytes | None:
        trade = PartialTrade.model_validate_json(partial_json)
        # Other workers may have finished points since the solver last asked.
        trade.outcomes |= self._offer(trade.unfinished_s)
        trade.abandon_unfinished(limit.code, limit.detail)
        with suppress(SolveError):  # It has no point.
            return b"null\n" + to_json(trade.curve(self._elapsed_s))
        return None

    def _offer(self, durations_s: list[float]) -> dict[float, PointOutcome]:
        with suppress(StoreError):
            opened, finished = self._store.offer_points(self._claim, durations_s)
            wake_workers_if_possible(self._celery, opened)
            return {duration_s: OUTCOME.validate_json(text) for duration_s, text in finished.items()}
        return {}

    def _take(self, durations_s: list[float]) -> float | None:
        with suppress(StoreError):
            return self._store.take_point(self._claim, durations_s)
        return None

    def _save_points(self, trade: PartialTrade) -> None:
        """Store the finished points for any later attempt. The store ignores those that it has, or never offered."""
        with suppress(StoreError):
            for duration_s, outcome in trade.outcomes.items():
                if outcome:
                    self._store.finish_point(self._claim.job_id, duration_s, to_json(outcome))


class PointAttempt(Attempt):
    """A helping worker's attempt at one flown point. It never ends the job.

    At a limit, a defect or a crash it leaves the point to the trade's own worker, where the same fault ends the job as
    it would with no help.
    """

    _lease_lost_message = "point is no longer wanted, or gives way to a job"

    def __init__(self, context: WorkerContext, point: PointClaim) -> None:
        super().__init__(context, job=point.job_id, duration_s=point.duration_s)
        self._point = point

    def _start(self) -> None:
        self._log(logging.INFO, "point started")
        self._solver.send("solve_point", b"[%r,%b]" % (self._point.duration_s, self._point.request_json))

    def _handle(self, tag: str, body: bytes) -> bool:
        if tag == "result":
            finish = partial(self._store.finish_point, self._point.job_id, self._point.duration_s, body)
            self._write_outcome(finish, lambda _: "point finished")
        else:
            self._solver.kill()  # Its state is unknown.
            self._release(has_crashed=True, detail=json.loads(body))
        return False

    def _renew_lease(self) -> bool:
        return self._store.hold_point(self._point, QUEUE_PATIENCE_S)

    def _release(self, has_crashed: bool, **logged: object) -> None:
        message = "point left to the trade's worker" if has_crashed else "point handed back"
        self._write_outcome(partial(self._store.release_point, self._point, has_crashed), lambda _: message, **logged)

    def _end_at_limit(self, limit: JobError) -> None:
        self._release(has_crashed=True, detail=limit.detail)
