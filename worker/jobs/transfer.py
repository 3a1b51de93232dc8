"""An attempt at a transfer. It lends the search idle cores, and at a limit keeps the best plan that has been flown."""

import json
import sys
from contextlib import suppress

from pydantic_core import to_json

from solver.cores import core_count
from worker.jobs.job_attempt import JobAttempt
from worker.store.errors import StoreError
from worker.store.record import JobError


class TransferAttempt(JobAttempt):
    _cores = 1  # As the solving process was last told. At 0 it stays, since the forks would outgrow the memory again.

    def _start(self) -> None:
        super()._start()
        self._update_cores()

    def _may_go_on(self) -> bool:
        if goes_on := super()._may_go_on():
            self._update_cores()
        return goes_on

    def _result_so_far(self, partial_json: bytes, limit: JobError) -> bytes:
        summary_json, solution_json = partial_json.split(b"\n", 1)
        solution = json.loads(solution_json)
        solution["notes"].append(f"{limit.detail} This is the best plan that it had flown; a better one may exist.")
        return summary_json + b"\n" + to_json(solution)

    def _update_cores(self) -> None:
        # Only Linux ends the forks when the solving process is killed.
        if sys.platform == "linux" and self._cores and (cores := self._allowed_cores()) != self._cores:
            self._cores = cores
            self._solver.send("cores", b"%d" % cores)

    def _allowed_cores(self) -> int:
        """Return the cores that the job may use now, or 0 if its forks have taken it over the memory limit."""
        if (most := min(self._settings.cores_per_job, core_count())) == 1:
            return 1
        if self._solver.memory_mb(with_forks=True) > self._settings.memory_limit_mb:
            return 0
        with suppress(StoreError):
            # Each other job of the service is left a core, since workers on one machine need not share a host name.
            return max(1, min(most, core_count() - (self._store.cores_wanted() - 1)))
        return 1
