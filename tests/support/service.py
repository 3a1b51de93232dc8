"""A real `thrustarc serve` on a free port, and a client for it."""

import contextlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import httpx
import psutil
import redis
from prometheus_client.parser import text_string_to_metric_families

from tests.support.processes import PATIENCE_S, THRUSTARC, Background, environment, is_running, wait_for
from tests.support.transfers import SHORT

Json = dict[str, Any]
PartName = Literal["api", "worker", "template", "solver", "store"]

# Tests hold a job by stopping its solving process, which the worker would otherwise kill after one lease.
STALL_LIMIT_S = 600
# What its own command line holds, then its parent's, and so on. A fork has the line of its parent.
COMMAND_MARKS = {
    "api": ("app.api.server", "thrustarc serve"),
    "worker": ("worker.jobs.celery_worker", "thrustarc serve"),
    "template": ("worker.process.template", "worker.jobs.celery_worker"),
    "solver": ("worker.process.template", "worker.process.template", "worker.jobs.celery_worker"),
    "renderer": ("app.api.rendering", "app.api.server"),
    "store": ("valkey-server", "thrustarc serve"),
}


def events(response: httpx.Response) -> Iterator[Json]:
    """The jobs of an event stream."""
    return (json.loads(line.removeprefix("data: ")) for line in response.iter_lines() if line.startswith("data: "))


def _descends_as(process: psutil.Process, marks: tuple[str, ...]) -> bool:
    mark, *older = marks
    return mark in " ".join(process.cmdline()) and (
        not older or _descends_as(psutil.Process(process.ppid()), (*older,))
    )


class Client(httpx.Client):
    """An HTTP client that knows a job's routes."""

    def __init__(self, url: str, api_key: str | None = None) -> None:
        headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        super().__init__(base_url=url, headers=headers, timeout=PATIENCE_S, trust_env=False)

    def submit(self, request: Json, route: str = "/v1/jobs") -> str:
        """The id of the new job."""
        response = self.post(route, json=request)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def job(self, job_id: str) -> Json:
        return self.get(f"/v1/jobs/{job_id}").raise_for_status().json()

    def wait(self, job_id: str, status: str | None = None, attempts: int = 0) -> Json:
        """The job once it has ended, or has this status in this attempt or a later one. Outages are waited out."""

        def arrived() -> Json | None:
            if not (response := self.request_if_up("GET", f"/v1/jobs/{job_id}")):
                return None
            job = response.raise_for_status().json()
            return job if job["finished"] or (job["status"] == status and job["attempts"] >= attempts) else None

        job = wait_for(arrived, f"job {job_id} to be {status or 'finished'}")
        assert status in (None, job["status"]), job
        return job

    def solve(self, request: Json, route: str = "/v1/jobs") -> str:
        """The id of a new job that has ended as successful."""
        return self.wait(self.submit(request, route), "successful")["id"]

    def wait_until_ready(self) -> None:
        wait_for(lambda: self.request_if_up("GET", "/readyz"), "the service to be ready")

    def metrics(self) -> dict[str, float]:
        """Samples by name without `thrustarc_`, with any labels' values after it: `jobs_finished_total failed`."""
        families = text_string_to_metric_families(self.get("/metrics").raise_for_status().text)
        return {
            " ".join([sample.name.removeprefix("thrustarc_"), *sample.labels.values()]): sample.value
            for family in families
            for sample in family.samples
        }

    def request_if_up(self, method: str, path: str, **options: Any) -> httpx.Response | None:
        """The answer, or None during an outage."""
        try:
            response = self.request(method, path, **options)
        except httpx.TransportError:
            return None
        return None if response.status_code == 503 else response


class Service(Background):
    """Ready when constructed. Keywords are settings; another Service on the same folder finds the same jobs."""

    def __init__(self, folder: Path, executable: str = THRUSTARC, **settings: object) -> None:
        folder.mkdir(exist_ok=True)
        self.data_dir = folder / "data"
        env = environment(**{"workers": 1, "stall_limit_s": STALL_LIMIT_S, **settings})
        super().__init__([executable, "serve", "--port", "0", "--data-dir", str(self.data_dir)], folder, env, "serve")
        try:
            self.url = wait_for(self._printed_url, "the service to print its address")
            self.client = Client(self.url, str(settings.get("api_keys", "")).split(",")[0])
            workers = int(env["THRUSTARC_WORKERS"])
            wait_for(lambda: self._has_started(workers), "the workers to start")
        except BaseException as error:
            error.add_note(self.output())
            super().close()
            raise

    @property
    def redis_url(self) -> str:
        return (self.data_dir / "redis-url").read_text().strip()

    def redis(self) -> redis.Redis:
        return redis.Redis.from_url(self.redis_url, decode_responses=True)

    def parts(self, name: PartName | Literal["renderer"]) -> list[psutil.Process]:
        """The living processes of one kind."""
        found, marks = [], COMMAND_MARKS[name]
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                if _descends_as(process, marks) and is_running(process):
                    found.append(process)
        return found

    def part(self, name: PartName) -> psutil.Process:
        return wait_for(lambda: self.parts(name), f"a {name} process")[0]

    def freeze_solver(self) -> psutil.Process:
        """SIGSTOP the one worker's warm solving process, so that its next job stays `running` until it is resumed."""
        # Already on target: it needs no search, so it ends within any time limit, however busy the cores are.
        self.client.solve(SHORT | {"target_orbit": SHORT["initial_orbit"]})
        solver = self.part("solver")
        solver.suspend()
        return solver

    @contextlib.contextmanager
    def full_disk(self) -> Iterator[None]:
        """Let the store's files grow no further. A limit on file size does this with no right to mount a disk."""
        with self.redis() as store:
            # The limit also holds for the service's log, so the store's file must be the longer.
            store.set("filler", bytes(len(self.output()) + 2**20))
            size_bytes = store.info("persistence")["aof_current_size"]
        earlier = self.process.rlimit(psutil.RLIMIT_FSIZE)
        for process in (self.process, self.part("api"), self.part("store")):
            process.rlimit(psutil.RLIMIT_CORE, (0, 0))
            process.rlimit(psutil.RLIMIT_FSIZE, (size_bytes, earlier[1]))
        try:
            yield
        finally:
            for process in (self.process, *self.parts("api"), *self.parts("store")):
                process.rlimit(psutil.RLIMIT_FSIZE, earlier)

    def close(self) -> None:
        self.client.close()
        super().close()

    def _printed_url(self) -> str | None:
        assert is_running(self.process), "the service has exited"
        match = re.search(r"thrustarc is at (\S+) ", self.output())
        return match and match[1]

    def _has_started(self, workers: int) -> bool:
        assert not self.log_entries(part="supervisor", level="warning"), "a part died at the start"
        if len(self.log_entries(message="worker ready")) < workers or not self.log_entries(message="api ready"):
            return False
        return self.client.get("/readyz" if workers else "/healthz").is_success
