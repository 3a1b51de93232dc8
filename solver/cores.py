"""How many cores this process can keep busy."""

import os
from contextlib import suppress
from pathlib import Path

# A container sees all the machine's cores, and is held to its share by this: microseconds allowed, and in how many.
QUOTA = Path("/sys/fs/cgroup/cpu.max")


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # There is no such file, or it allows `max`.
        allowed_us, period_us = map(int, QUOTA.read_text().split())
        return max(1, min(cores, allowed_us // period_us))
    return cores
