"""The phases of the soak that post jobs during faults: kills, failovers of the store, and a full disk."""

import random
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

from benchmarks.soak.table import Row, Run
from tests.support.deployment import deploy, replicated_store
from tests.support.processes import Background, kill, wait_for
from tests.support.service import Client, Json, PartName, Service
from tests.support.transfers import FLOWN_TRADE, SHORT
from worker.store.record import Ending

FAULT_JOBS_IN_FLIGHT = 8
JOBS_PER_TRADE = 10
FAULT_SPAN_LIMIT_S = 180.0
STUCK_AFTER_S = 60.0
FAULT_INTERVAL_S = 3.0, 5.0
FAULT_LEASE_S = 2
FAULT_POLL_INTERVAL_S = 0.5
FULL_DISK_S = 3.0  # Longer than the lease.

# Causes one fault, and returns its name.
Fault = Callable[[], str]


def repeat_at_random(fault: Fault, seed: int, done: threading.Event) -> Counter[str]:
    draw, caused = random.Random(seed), Counter[str]()
    while not done.wait(draw.uniform(*FAULT_INTERVAL_S)):
        caused[fault()] += 1
    return caused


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


def audit(client: Client, ids: list[str], ended: dict[str, Json], workers: Background) -> tuple[str, int]:
    """Describe how the jobs ended. Also return how many ended as they should, or 0 if any was lost or ended twice."""
    answers = {job_id: client.get(f"/v1/jobs/{job_id}") for job_id in ids}
    jobs = {job_id: answer.json() for job_id, answer in answers.items() if answer.is_success}
    successful = [job_id for job_id, job in jobs.items() if job["status"] == "successful"]
    lost = len(ids) - len(jobs) + sum(not has_whole_result(client, job_id) for job_id in successful)
    stuck = len(jobs.keys() - ended.keys())
    # Three witnesses of a second ending: the record, the store's counters and the workers' log.
    metrics = client.metrics()
    counted = sum(metrics[f"jobs_finished_total {status}"] for status in get_args(Ending))
    logged = Counter(entry["job"] for entry in workers.log_entries(message="job successful"))
    twice = max(
        sum(jobs.get(job_id, job) != job for job_id, job in ended.items()),
        round(counted - metrics["jobs_kept"]),
        sum(count > 1 for count in logged.values()),
    )
    given_up = sum(job["status"] == "failed" and job["error"]["code"] == "worker_lost" for job in jobs.values())
    description = (
        f"{lost} lost, {stuck} stuck, {twice} finished twice; {len(successful)} successful, {given_up} `worker_lost`, "
        f"{sum(job['attempts'] > 1 for job in jobs.values())} run again"
    )
    return description, len(successful) + given_up if lost == stuck == twice == 0 else 0


def jobs_under(fault: Fault, client: Client, workers: Background, count: int, seed: int) -> Row:
    """Post `count` jobs while the fault recurs. `workers` is the process whose log holds the workers' entries."""
    ids: list[str] = []
    ended: dict[str, Json] = {}
    done, began_s = threading.Event(), time.monotonic()
    with ThreadPoolExecutor() as pool:
        recurring = pool.submit(repeat_at_random, fault, seed, done)
        try:
            feed_jobs(client, ids, ended, count, FAULT_SPAN_LIMIT_S)
        finally:
            done.set()
    caused, elapsed_s = recurring.result(), time.monotonic() - began_s
    # On a busy machine the span runs out first. That misses the target, but a slow job is not a stuck one.
    feed_jobs(client, ids, ended, len(ids), STUCK_AFTER_S)
    client.wait_until_ready()
    description, sound = audit(client, ids, ended, workers)
    names = ", ".join(f"{name} {times}" for name, times in sorted(caused.items()))
    return Row(
        f"{len(ids)} jobs under {caused.total()} faults in {elapsed_s:.0f} s ({names})",
        description,
        f"{count} jobs, none lost, stuck or finished twice",
        sound == count and caused.total() > 0,
    )


def faults(run: Run) -> Iterator[Row]:
    draw = random.Random(run.seed)
    with Service(run.folder, workers=2, lease_s=FAULT_LEASE_S, stall_limit_s=FAULT_LEASE_S) as service:

        def kill_a_part() -> str:
            name = draw.choice(get_args(PartName))
            kill(draw.choice(wait_for(lambda: service.parts(name), f"a {name} process")))
            return f"{name} killed"

        yield jobs_under(kill_a_part, service.client, service, run.jobs, run.seed)


def failover(run: Run) -> Iterator[Row]:
    statuses: list[int] = []
    with replicated_store(run.folder) as store, deploy(store.url, run.folder) as deployment:

        def fail_over() -> str:
            store.fail_over()
            statuses.append(deployment.client.get("/readyz").status_code)
            return "failover"

        yield jobs_under(fail_over, deployment.client, deployment.worker, run.jobs // 2, run.seed)
    ready = statuses.count(200)
    yield Row("Ready at the first call after a failover", f"{ready} of {len(statuses)}", "all", ready == len(statuses))


def full_disk(run: Run) -> Iterator[Row]:
    details: list[str] = []
    with Service(run.folder, workers=2, lease_s=FAULT_LEASE_S) as service:

        def fill_the_disk() -> str:
            with service.full_disk():
                wait_for(lambda: not service.parts("store"), "the store to fail")
                time.sleep(FULL_DISK_S)
                details.append(service.client.get("/readyz").json().get("detail", ""))
            service.client.wait_until_ready()
            return "full disk"

        yield jobs_under(fill_the_disk, service.client, service, run.jobs // 2, run.seed)
        restarts = len(service.log_entries(message="store died and is restarted"))
    named = sum("disk refuses writes" in detail for detail in details)
    yield Row(
        f"The store after {len(details)} full disks",
        f"{restarts} restarts; the 503 named the disk {named} times",
        "one of each for each",
        restarts == named == len(details),
    )
