"""An attempt at a trade: it offers the flown points to other workers, and answers its solver's questions about them."""

import json
import threading
from collections.abc import Callable
from contextlib import suppress

from worker.attempt import Attempt
from worker.settings import WorkerSettings
from worker.solving_process import SolvingProcess
from worker.store import StoreError
from worker.worker_store import Claim, WorkerStore


class TradeAttempt(Attempt):
    """While the store is away the solver is told that there is no news, and it asks again."""

    def __init__(
        self,
        claim: Claim,
        solver: SolvingProcess,
        store: WorkerStore,
        settings: WorkerSettings,
        stopping: threading.Event,
        wake_helpers: Callable[[int], None],
    ) -> None:
        super().__init__(claim, solver, store, settings, stopping)
        self._wake_helpers = wake_helpers
        self._unsaved: dict[float, bytes] = {}

    def _hear(self, tag: bytes, body: bytes) -> bool:
        match tag:
            case b"offer":
                self._solver.send(b"finished", json.dumps(self._offer(json.loads(body))).encode())
            case b"take":
                self._solver.send(b"taken", json.dumps(self._take(json.loads(body))).encode())
            case b"point":
                duration_s, outcome_json = body.split(b" ", 1)
                self._unsaved[float(duration_s)] = outcome_json
                self._save()
            case b"trade":
                return self._succeed(b"null", body)
            case _:
                return super()._hear(tag, body)
        return False

    def _offer(self, durations_s: list[float]) -> list[tuple[float, str]]:
        self._save()
        try:
            opened, finished = self._store.offer_points(self._claim, durations_s)
        except StoreError:
            return []
        self._wake_helpers(opened)
        return [(duration_s, outcome_json.decode()) for duration_s, outcome_json in finished.items()]

    def _take(self, durations_s: list[float]) -> float | None:
        try:
            return self._store.take_point(self._claim, durations_s)
        except StoreError:
            return None

    def _save(self) -> None:
        with suppress(StoreError):
            for duration_s, outcome_json in list(self._unsaved.items()):
                self._store.finish_point(self._claim.job_id, duration_s, outcome_json)
                del self._unsaved[duration_s]
