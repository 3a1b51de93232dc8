"""A trade's flown points as the solving process sees them: through its worker, which alone reaches the store."""

import json
import time
from multiprocessing.connection import Connection
from typing import Any

from pydantic_core import to_json

from solver.errors import SolveError
from solver.result.schema import TradePoint
from solver.studies.trade import PointOutcome

# How soon the trade learns that a helper has finished, against the calls to the store meanwhile.
WAIT_S = 0.04


class PointsInStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def offer(self, durations_s: list[float]) -> dict[float, PointOutcome]:
        return {duration_s: _outcome(json.loads(text)) for duration_s, text in self._ask(b"offer", durations_s)}

    def take(self, durations_s: list[float]) -> float | None:
        if (duration_s := self._ask(b"take", durations_s)) is None:
            time.sleep(WAIT_S)
        return duration_s

    def keep(self, duration_s: float, outcome: PointOutcome) -> None:
        body = {"code": outcome.code, "detail": outcome.detail} if isinstance(outcome, SolveError) else outcome
        self._connection.send_bytes(b"point %r %b" % (duration_s, to_json(body)))

    def _ask(self, tag: bytes, durations_s: list[float]) -> Any:
        self._connection.send_bytes(tag + b" " + json.dumps(durations_s).encode())
        return json.loads(self._connection.recv_bytes().split(b" ", 1)[1])


def _outcome(fields: dict[str, Any]) -> PointOutcome:
    return SolveError(**fields) if "code" in fields else TradePoint.model_validate(fields)
