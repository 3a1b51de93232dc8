"""Soak the service on loopback and print a Markdown table: `python -m benchmarks.soak`.

docs/deployment.md gives the method. Every loop is bounded in count and time. Exits with 1 if a target is missed.
"""

import argparse
import asyncio
import gzip
import json
import random
import statistics
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

from app.api.access import ANONYMOUS
from solver.progress import Progress
from tests.support.processes import is_running, kill, wait_for
from tests.support.service import Client, Json, PartName, Service, events
from tests.support.transfers import FLOWN_TRADE, LONG, SHORT
from worker.store.client_store import ClientStore, Submission
from worker.store.record import Ending
from worker.store.worker_store import WorkerStore

FAULT_JOBS = 200
FAULT_JOBS_IN_FLIGHT = 8
JOBS_PER_TRADE = 10
KILL_SPAN_LIMIT_S = 180.0
STUCK_AFTER_S = 60.0
KILL_INTERVAL_S = 3.0, 5.0
FAULT_LEASE_S = 2
FAULT_POLL_INTERVAL_S = 0.5

POLL_CLIENTS = 20
POLL_INTERVAL_S = 0.1
POLL_SPAN_S = 10.0

FEW_JOBS, MANY_JOBS = 1_000, 10_000
SIZE_SAMPLES = 300
FILL_BATCH = 50

THROUGHPUT_ROUNDS = 3
THROUGHPUT_ROUND_S = 6.0
OVERHEAD_JOBS = 20


@dataclass(frozen=True)
class Row:
    measure: str
    result: str
    target: str = ""
    holds: bool = True

    def __str__(self) -> str:
        return f"| {self.measure} | {self.result} | {self.target}{'' if self.holds else ' **missed**'} |"


def kill_at_random(service: Service, seed: int, done: threading.Event) -> Counter[str]:
    draw, kills = random.Random(seed), Counter[str]()
    while not done.wait(draw.uniform(*KILL_INTERVAL_S)):
        name = draw.choice(get_args(PartName))
        if living := service.parts(name):
            kill(draw.choice(living))
            kills[name] += 1
    return kills


def feed_jobs(client: Client, ids: list[str], ended: dict[str, Json], total: int, limit_s: float) -> None:
    """Adds the id of each 201, and each job as it is first seen to have ended. A few at a time, so POSTs meet kills."""
    deadline_s = time.monotonic() + limit_s
    while len(ended) < total and time.monotonic() < deadline_s:
        while len(ids) < min(total, len(ended) + FAULT_JOBS_IN_FLIGHT):
            key = {"Idempotency-Key": str(len(ids))}
            route, request = ("/v1/jobs", SHORT) if len(ids) % JOBS_PER_TRADE else ("/v1/trades", FLOWN_TRADE)
            if not (answer := client.request_if_up("POST", route, json=request, headers=key)):
                break
            ids.append(answer.raise_for_status().json()["id"])
        for job_id in set(ids) - ended.keys():
            answer = client.request_if_up("GET", f"/v1/jobs/{job_id}")
            if answer and answer.is_success and answer.json()["finished"]:
                ended[job_id] = answer.json()
        time.sleep(FAULT_POLL_INTERVAL_S)


def has_whole_result(client: Client, job_id: str) -> bool:
    if not (answer := client.get(f"/v1/jobs/{job_id}/results")).is_success:
        return False
    points = answer.json().get("points")
    return points is None or [point["limit_s"] for point in points] == FLOWN_TRADE["durations_s"][1:]


def faults(folder: Path, seed: int) -> Iterator[Row]:
    ids: list[str] = []
    ended: dict[str, Json] = {}
    with Service(folder / "faults", workers=2, lease_s=FAULT_LEASE_S) as service, ThreadPoolExecutor() as pool:
        client, done, began_s = service.client, threading.Event(), time.monotonic()
        killer = pool.submit(kill_at_random, service, seed, done)
        try:
            feed_jobs(client, ids, ended, FAULT_JOBS, KILL_SPAN_LIMIT_S)
        finally:
            done.set()
        kills, elapsed_s = killer.result(), time.monotonic() - began_s
        # On a busy machine the span runs out first. That misses the target, but a slow job is not a stuck one.
        feed_jobs(client, ids, ended, len(ids), STUCK_AFTER_S)
        client.wait_until_ready()

        answers = {job_id: client.get(f"/v1/jobs/{job_id}") for job_id in ids}
        jobs = {job_id: answer.json() for job_id, answer in answers.items() if answer.is_success}
        successful = [job_id for job_id, job in jobs.items() if job["status"] == "successful"]
        lost = len(ids) - len(jobs) + sum(not has_whole_result(client, job_id) for job_id in successful)
        stuck = len(jobs.keys() - ended.keys())
        # Three witnesses of a second ending: the record, the store's counters and the workers' log.
        metrics = client.metrics()
        counted = sum(metrics[f"jobs_finished_total {status}"] for status in get_args(Ending))
        logged = Counter(entry["job"] for entry in service.log_entries(message="job successful"))
        twice = max(
            sum(jobs.get(job_id, job) != job for job_id, job in ended.items()),
            round(counted - metrics["jobs_kept"]),
            sum(count > 1 for count in logged.values()),
        )
    given_up = sum(job["status"] == "failed" and job["error"]["code"] == "worker_lost" for job in jobs.values())
    killed = ", ".join(f"{name} {count}" for name, count in sorted(kills.items()))
    yield Row(
        f"{len(ids)} jobs under {kills.total()} kills in {elapsed_s:.0f} s ({killed})",
        f"{lost} lost, {stuck} stuck, {twice} finished twice; {len(successful)} successful, {given_up} `worker_lost`, "
        f"{sum(job['attempts'] > 1 for job in jobs.values())} run again",
        f"{FAULT_JOBS} jobs, none lost, stuck or finished twice",
        lost == stuck == twice == 0 and len(successful) + given_up == FAULT_JOBS,
    )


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


def polls(folder: Path, seed: int) -> Iterator[Row]:
    draw = random.Random(seed)
    with Service(folder / "polls", workers=2) as service, ThreadPoolExecutor(POLL_CLIENTS) as pool:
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


def store_size(folder: Path, seed: int) -> Iterator[Row]:
    draw = random.Random(seed)
    with Service(folder / "sample") as service:
        solution = service.client.get(f"/v1/jobs/{service.client.solve(SHORT)}/results").json()
    with (
        Service(folder / "few", workers=0) as few,
        Service(folder / "many", workers=0) as many,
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


def throughput(folder: Path, _seed: int) -> Iterator[Row]:
    with Service(folder / "one", workers=1) as one, Service(folder / "two", workers=2) as two:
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


PHASES: dict[str, Callable[[Path, int], Iterator[Row]]] = {
    phase.__name__: phase for phase in (faults, polls, store_size, throughput)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PHASES, action="append", help="run just this phase; may be repeated")
    parser.add_argument("--seed", type=int, default=1, help="chooses what is killed, and when")
    arguments = parser.parse_args()
    print("| Measure | Result | Target |\n| --- | --- | --- |", flush=True)
    all_hold = True
    for name in arguments.only or PHASES:
        with TemporaryDirectory(prefix="thrustarc-soak-") as folder:
            for row in PHASES[name](Path(folder), arguments.seed):
                print(row, flush=True)
                all_hold &= row.holds
    return 0 if all_hold else 1


if __name__ == "__main__":
    sys.exit(main())
