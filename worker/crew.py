"""Spreads one job's search over spare cores: runners take its steps, and a scout tells which are coming.

The solving process itself then only hands out errands and waits. solver/transfer/errands.py says why the answer stays
the same.
"""

import logging
import os
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Self

from solver.progress import Progress, Report
from solver.transfer.errands import Account, Errand, Finding
from worker.forks import Fork
from worker.parcels import packed, unpacked
from worker.runner import FAILED, Order, Runner

log = logging.getLogger(__name__)

# How soon a core is given back, and a time limit noticed, while nothing else happens.
WAIT_S = 0.02
# A scout lists so many open steps for each core. A running step that is not among them is dropped.
STEPS_PER_CORE = 4
# No core is borrowed for so long after one was found to be busy.
CROWDED_S = 10.0


class Crew:
    def __init__(self, cores: Callable[[], int]) -> None:
        """`cores` gives how many the job may use now. With 0, for want of memory, it may not even keep a runner."""
        self._allowed_cores = cores
        self._crowded_until_s = 0.0
        self._answers: dict[bytes, bytes] = {}  # the packed findings, by errand
        self._runners: list[Runner] = []
        self._scout: Fork | None = None
        self._coming: list[Order] = []
        self._killed: list[Fork] = []
        self._most_coming = 0
        self._has_news = False  # since the last scout set out
        self.errands_used = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._recall_scout()
        self._dismiss(self._runners)
        for fork in self._killed:
            fork.reap(waits=True)

    @property
    def is_scout(self) -> bool:
        return self._scout is not None and self._scout.is_child

    @contextmanager
    def looking_ahead(self) -> Iterator[None]:
        try:
            yield
        finally:
            if self.is_scout:
                os._exit(0)
            self._recall_scout()
            self._coming = []
            self._drop_unwanted()

    def finding(self, errand: Errand, allowed: float, meanwhile: Callable[[], None]) -> Finding | None:
        if not (self._answers or self._runners or self.is_scout or self._cores() > 1):
            return None
        try:
            order = Order(packed(errand), allowed)
            if not self.is_scout:
                self._await(order, meanwhile)
        except (pickle.PicklingError, AttributeError, TypeError, OSError):
            log.warning("A step could not go to another core, and the search goes on.", exc_info=True)
            return None
        found = self._known(order)
        if self.is_scout:
            return found or self._foresee(order)
        self.errands_used += found is not None
        return found

    def watching(self, report: Report) -> Report:
        """So that cores are also given back while the search takes a step itself."""

        def watch_and_report(progress: Progress) -> None:
            self._give_back_cores()
            report(progress)

        return watch_and_report

    def _cores(self) -> int:
        allowed = self._allowed_cores()
        return min(allowed, 1) if time.monotonic() < self._crowded_until_s else allowed

    def _give_back_cores(self) -> None:
        if any(runner.is_starved() for runner in self._runners):
            self._crowded_until_s = time.monotonic() + CROWDED_S
        if (cores := self._cores()) < 2:
            self._recall_scout()
            # The job's own core is wanted for the step that the search waits for.
            needed = self._coming[:1] if cores else []
            self._dismiss([x for x in self._runners if x.is_borrowed or x.order not in needed])
        self._dismiss([x for x in self._runners if x.is_borrowed][max(cores - 1, 0) :])

    def _known(self, order: Order) -> Finding | None:
        if (answer := self._answers.get(order.parcel, FAILED)) == FAILED:
            return None
        found, account = unpacked(answer)
        return (found, account) if account.holds_within(order.allowed) else None

    def _foresee(self, order: Order) -> Finding:
        """In a scout: name the step, and go on as if it had failed at no cost."""
        assert self._scout is not None
        if order.parcel not in self._answers:
            self._scout.connection.send_bytes(pickle.dumps(order))
            self._most_coming -= 1
        if not self._most_coming:
            os._exit(0)
        return None, Account(order.allowed)

    def _await(self, order: Order, meanwhile: Callable[[], None]) -> None:
        """Returns when the step is answered or is left to the caller, and at once in a new scout."""
        if order not in self._coming and order.parcel not in self._answers:  # The last scout went astray.
            self._recall_scout()
            self._coming, self._has_news = [], True
        self._coming = [order, *(x for x in self._coming if x != order)]
        while order.parcel not in self._answers:
            self._give_back_cores()
            if (cores := self._cores()) > 1:
                self._hand_out(cores)
                if self._has_news and not self._untaken()[1:] and self._send_scout(cores):
                    return
            elif not self._runners:
                return
            self._listen()
            meanwhile()

    def _send_scout(self, cores: int) -> bool:
        """True in the scout."""
        self._recall_scout()
        self._most_coming, self._coming, self._has_news = STEPS_PER_CORE * cores, self._coming[:1], False
        self._scout = Fork()
        return self.is_scout

    def _untaken(self) -> list[Order]:
        taken = self._answers.keys() | {x.order.parcel for x in self._runners if x.order}
        return list({x.parcel: x for x in self._coming if x.parcel not in taken}.values())

    def _hand_out(self, cores: int) -> None:
        for order in self._untaken():
            idle = min((x for x in self._runners if x.order is None), key=lambda x: x.is_borrowed, default=None)
            if idle is None and len(self._runners) < cores:
                self._runners.append(idle := Runner(is_borrowed=not all(x.is_borrowed for x in self._runners)))
            if idle is not None:
                idle.start(order)

    def _listen(self) -> None:
        scout = self._scout
        ready = wait([x.connection for x in (*self._runners, scout) if x], WAIT_S)
        if scout and scout.connection in ready:
            self._hear_scout(scout)
        for runner in [x for x in self._runners if x.connection in ready]:
            self._hear_runner(runner)

    def _hear_scout(self, scout: Fork) -> None:
        if (message := scout.receive()) is not None:
            self._coming.append(pickle.loads(message))
        else:
            self._recall_scout()
            self._drop_unwanted()

    def _hear_runner(self, runner: Runner) -> None:
        answer = runner.receive()
        if runner.order and (answer or not runner.is_dropping):
            self._answers[runner.order.parcel] = answer or FAILED
            self._has_news = True
        runner.order = None
        if answer is None:
            self._dismiss([runner])

    def _drop_unwanted(self) -> None:
        """Also the last in line, if the step that the search waits for has no runner."""
        wanted = [x.parcel for x in self._coming]
        busy = {x.order.parcel: x for x in self._runners if x.order}
        if wanted and wanted[0] not in busy and busy.keys() <= set(wanted):
            wanted = wanted[: max(map(wanted.index, busy), default=0)]
        for parcel in busy.keys() - set(wanted):
            busy[parcel].drop()

    def _recall_scout(self) -> None:
        if self._scout is not None:
            self._kill(self._scout)
            self._scout = None

    def _dismiss(self, runners: list[Runner]) -> None:
        self._runners = [x for x in self._runners if x not in runners]
        for runner in runners:
            self._kill(runner)

    def _kill(self, fork: Fork) -> None:
        fork.kill()
        self._killed = [x for x in (*self._killed, fork) if not x.reap(waits=False)]
