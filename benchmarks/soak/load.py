"""The phases of the soak that time the service: under polls, with a large store, and with a second worker."""

import asyncio
import gzip
import json
import random
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime
from http.client import HTTPConnection

from app.api.access import ANONYMOUS
from benchmarks.soak.table import Row, Run
from solver.progress import Progress
from tests.support.processes import is_running, wait_for
from tests.support.service import Client, Json, Service, events
from tests.support.transfers import LONG, SHORT
from worker.store.client_store import ClientStore, Submission
from worker.store.worker_store import WorkerStore

POLL_CLIENTS = 20
POLL_INTERVAL_S = 0.1
POLL_SPAN_S = 10.0

FEW_JOBS, MANY_JOBS = 1_000, 10_000
SIZE_SAMPLES = 300
FILL_BATCH = 50

THROUGHPUT_ROUNDS = 3
THROUGHPUT_ROUND_S = 6.0
OVERHEAD_JOBS = 20


def connect(service: Service) -> HTTPConnection:
    """Leaner than httpx, whose own work would be much of the time measured."""
    return HTTPConnection(service.url.removeprefix("http://"), timeout=30)


def timed_get_ms(connection: HTTPConnection, path: str) -> float:
    began_s = time.perf_counter()
    connection.request("GET", path)
    response = connection.getresponse()
    body = response.read()
    if response.status != 200:
        raise RuntimeError(f"GET {path} answered {response.status}: {body.decode()}")
    return 1000 * (time.perf_counter() - began_s)


def poll_ms(service: Service, job_id: str, delay_s: float) -> list[float]:
    times_ms = []
    with closing(connect(service)) as connection:
        time.sleep(delay_s)
        for _ in range(round(POLL_SPAN_S / POLL_INTERVAL_S)):
            times_ms.append(timed_get_ms(connection, f"/v1/jobs/{job_id}"))
            time.sleep(max(POLL_INTERVAL_S - times_ms[-1] / 1000, 0))
    return times_ms


def polls(run: Run) -> Iterator[Row]:
    draw = random.Random(run.seed)
    with Service(run.folder / "polls", workers=2) as service, ThreadPoolExecutor(POLL_CLIENTS) as pool:
        client, solvers = service.client, service.parts("solver")
        ids = [client.submit(LONG) for _ in range(POLL_CLIENTS)]
        wait_for(lambda: client.metrics()["jobs_running"] == 2, "both workers to solve")
        began_s, cpu_before_s = time.monotonic(), sum(sum(solver.cpu_times()[:2]) for solver in solvers)
        clients = [pool.submit(poll_ms, service, job_id, draw.uniform(0, POLL_INTERVAL_S)) for job_id in ids]
        times_ms = [time_ms for polling in clients for time_ms in polling.result()]
        cpu_s = sum(sum(solver.cpu_times()[:2]) for solver in solvers if is_running(solver)) - cpu_before_s
        cores, still_solving = cpu_s / (time.monotonic() - began_s), client.metrics()["jobs_running"] == 2
        slowest_ms = statistics.quantiles(times_ms, n=100)[-1]
        yield Row(
            f"{len(times_ms):,} status polls from {POLL_CLIENTS} clients, two solves using {cores:.1f} cores",
            f"median {statistics.median(times_ms):.1f} ms, 99th percentile {slowest_ms:.1f} ms",
            "under 50 ms",
            slowest_ms < 50 and still_solving,
        )

        solvers = service.parts("solver")
        running = client.get("/v1/jobs?status=running").json()["jobs"][0]
        began_s = time.monotonic()
        client.delete(f"/v1/jobs/{running['id']}")
        wait_for(lambda: not all(map(is_running, solvers)), "the solve to stop")
        stop_s = time.monotonic() - began_s
        yield Row("`DELETE` until the solving process is gone", f"{stop_s:.2f} s", "under 2 s", stop_s < 2)


def fill(service: Service, count: int, solution: Json) -> list[str]:
    """Store finished jobs through the service's own scripts, each with this solution, since solving would take long."""
    submission = Submission("transfer", SHORT["name"], json.dumps(solution["request"]), ANONYMOUS, "soak")
    summary_json, result_gzip = json.dumps(solution["summary"]).encode(), gzip.compress(json.dumps(solution).encode())
    store = WorkerStore(service.redis_url, lease_s=600)

    def finish_next() -> str:
        claim = store.claim()
        if not (claim and store.succeed(claim, Progress(stage="done", fraction=1), summary_json, result_gzip)):
            raise RuntimeError("The store did not keep a job.")
        return claim.job_id

    async def fill_in_batches() -> list[str]:
        client_store, ids = ClientStore(service.redis_url), []
        for _ in range(count // FILL_BATCH):
            await asyncio.gather(*(client_store.submit(submission, count, count) for _ in range(FILL_BATCH)))
            ids += await asyncio.gather(*(asyncio.to_thread(finish_next) for _ in range(FILL_BATCH)))
        await client_store.close()
        return ids

    return asyncio.run(fill_in_batches())


def store_size(run: Run) -> Iterator[Row]:
    draw = random.Random(run.seed)
    with Service(run.folder / "sample") as service:
        solution = service.client.get(f"/v1/jobs/{service.client.solve(SHORT)}/results").json()
    with (
        Service(run.folder / "few", workers=0) as few,
        Service(run.folder / "many", workers=0) as many,
        closing(connect(few)) as to_few,
        closing(connect(many)) as to_many,
    ):
        stores = [(to_few, fill(few, FEW_JOBS, solution)), (to_many, fill(many, MANY_JOBS, solution))]
        for measure, path in (("Listing 50 jobs", "/v1/jobs"), ("Polling a job", "/v1/jobs/{}")):
            # In turn, so that a change in the machine's speed meets both alike.
            pairs_ms = [
                [timed_get_ms(connection, path.format(draw.choice(ids))) for connection, ids in stores]
                for _ in range(SIZE_SAMPLES)
            ]
            few_ms, many_ms = map(statistics.median, zip(*pairs_ms, strict=True))
            yield Row(
                f"{measure} with {FEW_JOBS:,} and {MANY_JOBS:,} stored",
                f"{few_ms:.1f} ms and {many_ms:.1f} ms",
                "within a factor of 2",
                many_ms < 2 * few_ms,
            )


def jobs_per_s(client: Client, count: int) -> float:
    """By the store's clock, from the first submission to the last ending."""
    ids = [client.submit(SHORT) for _ in range(count)]
    with client.stream("GET", f"/v1/jobs/{ids[-1]}/events") as stream:  # Polling would take from the solves.
        stream.read()
    jobs = [client.wait(job_id, "successful") for job_id in ids]
    began, ended = datetime.fromisoformat(jobs[0]["created"]), max(datetime.fromisoformat(j["finished"]) for j in jobs)
    return count / (ended - began).total_seconds()


def overhead_ms(client: Client) -> float:
    began_s = time.perf_counter()
    job_id = client.submit(SHORT)
    with client.stream("GET", f"/v1/jobs/{job_id}/events") as stream:
        next(job for job in events(stream) if job["finished"])
    result = client.get(f"/v1/jobs/{job_id}/results").raise_for_status()
    elapsed_s = time.perf_counter() - began_s
    return 1000 * (elapsed_s - result.json()["solver"]["wall_s"])


def throughput(run: Run) -> Iterator[Row]:
    with Service(run.folder / "one", workers=1) as one, Service(run.folder / "two", workers=2) as two:
        jobs_per_s(two.client, 4)  # The first jobs fill caches.
        jobs_per_s(one.client, 2)
        count = 2 * max(round(jobs_per_s(one.client, 4) * THROUGHPUT_ROUND_S / 2), 2)
        rounds = [[jobs_per_s(service.client, count) for service in (one, two)] for _ in range(THROUGHPUT_ROUNDS)]
        one_per_s, two_per_s = map(statistics.median, zip(*rounds, strict=True))
        yield Row(
            "Throughput of one worker and of two",
            f"{one_per_s:.1f} and {two_per_s:.1f} jobs/s: {two_per_s / one_per_s:.2f} times",
            "at least 1.7 times",
            two_per_s >= 1.7 * one_per_s,
        )
        median_ms = statistics.median(overhead_ms(one.client) for _ in range(OVERHEAD_JOBS))
        yield Row("Submission to downloaded result, less the solve", f"median {median_ms:.0f} ms")
