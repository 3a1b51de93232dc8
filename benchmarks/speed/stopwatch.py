"""Times a job on a running service, and a flight of its answer."""

import json
import math
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cases import Json
from benchmarks.reference_flight import final_state
from tests.support.service import Service, events
from tests.support.transfers import SHORT

MEMORY_INTERVAL_S = 0.05
RESET_MARK = "5"  # see proc(5)


class NoResultError(RuntimeError):
    """A job failed, or its answer did not fly."""


@dataclass(frozen=True)
class Run:
    elapsed_s: float
    result: Json
    plain_mb: float
    served_mb: float

    @property
    def final_mass_kg(self) -> float:
        return self.result["summary"]["final_mass_kg"]


def timed_job(service: Service, request: Json, route: str = "/v1/jobs") -> Run:
    """From submission to the downloaded and unpacked result. It follows events, as polls would take from the solve."""
    client, began_s = service.client, time.perf_counter()
    job_id = client.submit(request, route)
    with client.stream("GET", f"/v1/jobs/{job_id}/events") as stream:
        job = next(job for job in events(stream) if job["finished"])
    if job["error"]:
        raise NoResultError(f"A job failed as `{job['error']['code']}`: {job['error']['detail']}")
    response = client.get(f"/v1/jobs/{job_id}/results").raise_for_status()
    elapsed_s = time.perf_counter() - began_s
    if (result := response.json()).get("solver", {}).get("start_errors"):
        raise NoResultError("A start of a job raised an exception, which its worker has logged.")
    return Run(elapsed_s, result, len(response.content) / 1e6, response.num_bytes_downloaded / 1e6)


def timed_job_and_peak_gb(service: Service, request: Json) -> tuple[Run, float]:
    """With the kernel's high-water mark of the solving process's resident memory.

    A worker replaces a solving process that has grown, so the mark is read while the job runs.
    """
    service.client.solve(SHORT)  # Any replacement after the last job is over by the end of this one.
    status = Path(f"/proc/{service.part('solver').pid}/status")
    status.with_name("clear_refs").write_text(RESET_MARK)
    marks_kib: list[int] = []
    with ThreadPoolExecutor(1) as pool:
        job, ended = pool.submit(timed_job, service, request), False
        while not ended:
            ended = bool(wait([job], MEMORY_INTERVAL_S).done)
            with suppress(FileNotFoundError, ProcessLookupError):
                marks_kib += map(int, re.findall(r"VmHWM:\s+(\d+)", status.read_text()))
    return job.result(), max(marks_kib) * 1024 / 1e9


def reference_flight_s(solution: Json) -> float:
    began_s = time.perf_counter()
    state = final_state(solution)
    elapsed_s = time.perf_counter() - began_s
    # A flight that went elsewhere is no yardstick. Over many revolutions the phase drifts, so compare the energy.
    inverse_axis = 2 / math.hypot(*state[:3]) - math.hypot(*state[3:6]) ** 2 / solution["request"]["body"]["mu_km3_s2"]
    miss = abs(inverse_axis * solution["final_state"]["semi_major_axis_km"] - 1)
    if miss > solution["verification"]["allowed_miss"]:
        raise NoResultError(f"The reference flight missed the final semi-major axis by {miss:.1e}.")
    return elapsed_s


def referee_s(referee: Path, request: Json, solution: Json) -> float:
    """The whole life of `referee REQUEST.json SOLUTION.json`, which finds this Python first on its PATH."""
    env = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])}
    with TemporaryDirectory(prefix="thrustarc-referee-") as folder:
        files = {Path(folder, "request.json"): request, Path(folder, "solution.json"): solution}
        for path, content in files.items():
            path.write_text(json.dumps(content))
        began_s = time.perf_counter()
        ran = subprocess.run([referee.absolute(), *files], env=env, capture_output=True, text=True)
        elapsed_s = time.perf_counter() - began_s
    if ran.returncode:
        raise NoResultError(f"The referee rejected the plan: {' '.join((ran.stdout + ran.stderr).split())}")
    return elapsed_s
