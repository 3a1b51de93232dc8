"""A fork of the solving process that runs errands, one at a time, for as long as its job lasts."""

import os
import pickle
import time
from contextlib import suppress
from typing import NamedTuple, NoReturn

import psutil

from worker.forks import Fork
from worker.parcels import packed, unpacked

LEAST_PRIORITY = 19
# A runner that gets less than this share of a core, for so long, has been pushed aside by other programs.
LEAST_CORE_SHARE, WATCHED_S = 1 / 3, 0.3
DROP = FAILED = b""


class Order(NamedTuple):
    parcel: bytes  # the errand, and so its name
    allowed: float


class _DroppedError(Exception):
    pass


class Runner(Fork):
    """On a borrowed core it has the least priority, so that a new job has that core even before it is given back."""

    def __init__(self, is_borrowed: bool) -> None:
        super().__init__()
        self.is_borrowed = is_borrowed
        self.order: Order | None = None
        self.is_dropping = False
        self._watched_from_s = self._used_then_s = 0.0
        if self.is_child:
            self._serve()

    def start(self, order: Order) -> None:
        self.order, self.is_dropping = order, False
        self._watched_from_s, self._used_then_s = time.monotonic(), self._used_s()
        self._send(pickle.dumps(order))

    def is_starved(self) -> bool:
        watched_s = time.monotonic() - self._watched_from_s
        if not (self.is_borrowed and self.order) or watched_s < WATCHED_S or self.connection.poll():
            return False
        used_then_s, self._used_then_s, self._watched_from_s = self._used_then_s, self._used_s(), time.monotonic()
        return self._used_then_s - used_then_s < LEAST_CORE_SHARE * watched_s

    def drop(self) -> None:
        """It answers after the solve in hand. To kill it would lose the derivatives that it has built."""
        if not self.is_dropping:
            self.is_dropping = True
            self._send(DROP)

    def _used_s(self) -> float:
        used = psutil.Process(self._pid).cpu_times()
        return used.user + used.system

    def _send(self, message: bytes) -> None:
        with suppress(OSError):  # The next `receive` reports the death.
            self.connection.send_bytes(message)

    def _serve(self) -> NoReturn:
        try:
            os.nice(LEAST_PRIORITY if self.is_borrowed else 0)
            while (message := self.receive()) is not None:
                if message != DROP:
                    self._send(self._answer(pickle.loads(message)))
        finally:
            os._exit(0)

    def _answer(self, order: Order) -> bytes:
        try:
            finding = unpacked(order.parcel)(order.allowed, self._stop_if_dropped)
            return FAILED if finding is None else packed(finding)
        except Exception:
            return FAILED

    def _stop_if_dropped(self) -> None:
        if self.connection.poll():
            raise _DroppedError
