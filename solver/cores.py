"""How many cores this process can keep busy, and the interface through which the solver uses idle ones."""

import os
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Protocol

# A container sees all the machine's cores. This file holds its share: the microseconds allowed in each period.
QUOTA = Path("/sys/fs/cgroup/cpu.max")
# The environment for a process that is given one core. Only a process with a single thread can fork safely.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class BatchMap(Protocol):
    """Runs independent tasks on idle cores. The solver's caller supplies it, since the solver starts no process."""

    def __call__(
        self, tasks: Sequence[Callable[[], bytes]], meanwhile: Callable[[], None]
    ) -> Generator[bytes | None, None, None]:
        """Yield what each task returns, in order, or None for a task that the caller must run itself.

        A task runs in another process, so its side effects are lost. `meanwhile` is called several times a second
        during a wait, and may raise. Closing the generator stops the tasks that still run.
        """


def core_count() -> int:
    """Return the number of cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # There is no such file, or it allows `max`.
        allowed_us, period_us = map(int, QUOTA.read_text().split())
        return max(1, min(cores, allowed_us // period_us))
    return cores
