"""An attempt at a transfer: it tells its solving process how many cores the search may spread over."""

import sys
from contextlib import suppress

from solver.cores import core_count
from worker.attempt import Attempt
from worker.store import StoreError


class SpreadAttempt(Attempt):
    """Every other job of the service is left a core, since workers on one machine need not share a host name."""

    _cores = 1

    def _start(self) -> None:
        super()._start()
        self._review_cores()

    def _intervene(self) -> bool:
        if super()._intervene():
            return True
        self._review_cores()
        return False

    def _review_cores(self) -> None:
        # Only Linux ends the forks when the solving process is killed.
        if sys.platform == "linux" and self._cores and (cores := self._cores_allowed()) != self._cores:
            self._cores = cores
            self._solver.send(b"cores", b"%d" % cores)

    def _cores_allowed(self) -> int:
        """With 0 the search goes on in the solving process alone, so the memory limit is as on one core."""
        if (most := min(self._settings.cores_per_job, core_count())) == 1:
            return 1
        if self._solver.memory_with_forks_mb() > self._settings.memory_limit_mb:
            return 0
        with suppress(StoreError):
            return max(1, min(most, core_count() - (self._store.cores_wanted() - 1)))
        return 1
