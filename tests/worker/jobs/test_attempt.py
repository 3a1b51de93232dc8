"""An attempt on a real store and a real solving process, at moments that a signal from outside cannot hit."""

import json
import os
import sys
import threading
import time

import pytest

from benchmarks.reference_flight import reference_miss
from solver.progress import Progress
from tests.support.processes import is_running, wait_for
from tests.support.service import STALL_LIMIT_S, Service
from tests.support.transfers import FLOWN_TRADE, LONG, SHORT, TRADE
from worker.jobs import transfer
from worker.jobs.attempt import HEARTBEAT_INTERVAL_S, WorkerContext
from worker.jobs.kinds import KINDS
from worker.jobs.wakeups import create_celery
from worker.process.handles import SolverDiedError, SolverTemplate, SolvingProcess
from worker.settings import WorkerSettings
from worker.store.record import JobError
from worker.store.worker_store import Claim, WorkerStore

NEVER = threading.Event()
# Python runs this in the template. It adds a solve whose forks, unlike a search's, last until they are killed.
# It also has a search fly its first plan at once, so that a test need not depend on how much work a search takes.
SITE_CUSTOMIZE = """
import signal
from worker.process import solves
from solver.transfer.search import multistart

multistart.EARLY_FLIGHT_WORK = 0

def solve_in_forks(channel, request):
    while channel.allowed_cores() < 2:
        pass
    answers = list(solves.ForkMap(channel.allowed_cores)([signal.pause] * 2, lambda: None))
    channel.send("result", None, answers)

solves.solve_in_forks = solve_in_forks
"""


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """A service with no worker: the tests take its place."""
    with Service(tmp_path_factory.mktemp("idle"), workers=0) as running:
        yield running


@pytest.fixture
def store(idle):
    return WorkerStore(idle.redis_url, lease_s=600)


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("template")
    (folder / "sitecustomize.py").write_text(SITE_CUSTOMIZE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        warm = SolverTemplate()
    yield warm
    warm.kill()


@pytest.fixture
def attempt(idle, store):
    """Runs the oldest queued job in the given solving process."""

    def run(solver, settings=None, stopping=NEVER, solve_function=None):
        solver.wait_until_warm(NEVER)
        context = WorkerContext(solver, store, create_celery(idle.redis_url), settings or WorkerSettings(), stopping)
        claim = store.claim()
        KINDS[claim.kind].attempt(context, claim, solve_function or KINDS[claim.kind].solve_function).run()

    return run


class AtALimit(SolvingProcess):
    """Once `is_due` holds for a `partial` message, nothing more is heard and the setting `limit` is passed."""

    def __init__(self, template, limit, is_due=bool):
        super().__init__(template, STALL_LIMIT_S)
        self.settings, self.limit, self.is_due, self.is_at_limit = WorkerSettings(), limit, is_due, False

    def receive(self, timeout_s):
        if self.is_at_limit:
            setattr(self.settings, self.limit, 0)
            time.sleep(max(timeout_s, 0))
            return None
        message = super().receive(timeout_s)
        self.is_at_limit = message is not None and message[0] == "partial" and self.is_due(message[1])
        return message


def test_at_the_time_limit_the_best_flown_plan_is_returned_with_a_note(idle, attempt, template):
    solver = AtALimit(template, "time_limit_s")
    job_id = idle.client.submit(SHORT | {"solver": {"effort": "thorough"}})
    try:
        attempt(solver, solver.settings)
        assert not solver.is_idle()
    finally:
        solver.kill()
    solution = idle.client.get(f"/v1/jobs/{job_id}/results").json()
    assert "time limit" in solution["notes"][-1]
    assert reference_miss(solution) <= solution["verification"]["allowed_miss"]
    assert solution["summary"] == idle.client.job(job_id)["summary"]


@pytest.mark.parametrize(
    ("limit", "trade", "is_flown"), [("time_limit_s", TRADE, False), ("memory_limit_mb", FLOWN_TRADE, True)]
)
def test_at_a_limit_a_trade_keeps_its_finished_points(idle, attempt, template, limit, trade, is_flown):
    solver = AtALimit(template, limit, lambda partial: b'"flown"' in partial)
    job_id = idle.client.submit(trade, "/v1/trades")
    try:
        attempt(solver, solver.settings)
    finally:
        solver.kill()
    curve = idle.client.get(f"/v1/jobs/{job_id}/results").raise_for_status().json()
    (point,) = curve["points"]
    assert point["flown"] == is_flown
    missing = [note.split()[3] for note in curve["notes"] if f"THRUSTARC_{limit.upper()}" in note]
    assert sorted([point["limit_s"], *map(float, missing)]) == trade["durations_s"]


@pytest.mark.parametrize("is_helped", [True, False])
def test_at_a_limit_a_trade_has_what_other_workers_finished_or_else_fails(idle, store, attempt, template, is_helped):
    job_id = idle.client.submit(FLOWN_TRADE, "/v1/trades")
    point = dict.fromkeys(("duration_s", "limit_s", "propellant_kg", "delta_v_m_s", "revolutions"), 21_000.0)
    point |= {"flown": True, "request": {}}

    def finish_a_point_elsewhere(_):
        if is_helped:
            store.offer_points(Claim(job_id, 1, "trade", b""), [21_000.0])
            store.finish_point(job_id, 21_000.0, json.dumps(point))
        return True

    solver = AtALimit(template, "time_limit_s", finish_a_point_elsewhere)
    try:
        attempt(solver, solver.settings)
    finally:
        solver.kill()
    if is_helped:
        assert idle.client.get(f"/v1/jobs/{job_id}/results").json()["points"] == [point]
    else:
        assert idle.client.job(job_id)["error"]["code"] == "time_limit"


def test_a_process_that_stops_in_the_middle_of_a_message_does_not_block_the_worker(template):
    solver = SolvingProcess(template, stall_limit_s=1)
    try:
        solver.wait_until_warm(NEVER)
        solver._process.suspend()
        solver.send("solve_transfer", bytes(2**24))  # More than the connection holds.
        with pytest.raises(SolverDiedError, match="did not run for 1 s"):
            wait_for(lambda: solver.receive(0.25), "the stall to be noticed")
    finally:
        solver.kill()


def test_an_exception_in_the_solver_fails_the_job_and_is_logged(idle, attempt, template, caplog):
    job_id = idle.client.submit(SHORT)
    with idle.redis() as raw:
        raw.set(f"thrustarc:request:{job_id}", "{ damaged")
    solver = SolvingProcess(template, STALL_LIMIT_S)
    try:
        attempt(solver)
    finally:
        solver.kill()
    assert idle.client.job(job_id)["error"]["code"] == "internal"
    assert any(record.job == job_id and "JSONDecodeError" in record.traceback for record in caplog.records)


def test_only_the_latest_attempt_can_write_and_only_once(idle, store):
    job_id = idle.client.submit(SHORT)
    progress, error = Progress(stage="stale", fraction=0.5), JobError(code="not_converged", detail="Try less.")

    def writes_of(claim):
        return [
            store.heartbeat(claim, progress),
            store.succeed(claim, progress, b"null", b""),
            store.fail(claim, error),
            store.release(claim, has_crashed=True),
            store.release(claim, has_crashed=False),
        ]

    stale = store.claim()
    store.release(stale, has_crashed=False)
    assert not any(writes_of(stale))
    latest = store.claim()
    assert not any(writes_of(stale))
    assert store.fail(latest, error) == "failed"
    failed = idle.client.job(job_id)
    assert not any(writes_of(latest))
    assert idle.client.job(job_id) == failed


def test_a_job_handed_back_keeps_its_place_and_all_its_chances(idle, store):
    first, second = idle.client.submit(SHORT), idle.client.submit(SHORT)
    assert [store.release(store.claim(), has_crashed=False) for _ in range(5)] == ["accepted"] * 5
    assert [store.release(store.claim(), has_crashed=True) for _ in range(3)] == ["accepted", "accepted", "failed"]
    assert [idle.client.job(job_id)["attempts"] for job_id in (first, second)] == [8, 0]
    idle.client.delete(f"/v1/jobs/{second}")


def test_a_point_whose_helper_has_gone_silent_is_for_the_owner_alone(idle, store):
    job_id, durations_s = idle.client.submit(FLOWN_TRADE, "/v1/trades"), [900.0, 1000.0, 20000.0]
    claim = store.claim()
    assert store.offer_points(claim, durations_s) == (3, {})
    lost, living = WorkerStore(idle.redis_url, lease_s=0).claim_point(), store.claim_point()
    assert (lost.duration_s, living.duration_s) == (20000, 1000)
    assert store.reconcile(0, 1, "thrustarc:no-messages").missing_point_wakeups == 1
    assert store.claim_point().duration_s == 900
    assert store.claim_point() is None
    assert store.take_point(claim, durations_s) == 20000
    store.finish_point(job_id, 20000.0, b"first")
    store.finish_point(job_id, 20000.0, b"second")
    assert not store.hold_point(lost, patience_s=600)
    assert store.offer_points(claim, durations_s) == (0, {20000: b"first"})
    assert store.take_point(claim, durations_s) is None
    store.release_point(living, has_failed=False)
    waiting = idle.client.submit(SHORT)
    assert store.claim_point() is None
    idle.client.delete(f"/v1/jobs/{waiting}")
    assert store.claim_point() == living
    idle.client.delete(f"/v1/jobs/{job_id}")


class Observed(SolvingProcess):
    """Calls `observe` after each message from it, and notes the cores that it is given."""

    def __init__(self, template, observe, stall_limit_s=STALL_LIMIT_S):
        super().__init__(template, stall_limit_s)
        self.observe, self.cores = observe, []

    def forks(self):
        return self._process.children() if self._process else []

    def send(self, tag, body):
        self.cores += [int(body)] if tag == "cores" else []
        super().send(tag, body)

    def receive(self, timeout_s):
        message = super().receive(timeout_s)
        self.observe(self)
        return message


@pytest.fixture
def spread(idle, attempt, template, monkeypatch):
    """Runs a long job as on three cores, until `observe` returns True. Gives the cores that the job was given."""
    if sys.platform != "linux":
        pytest.skip("A job has one core elsewhere.")
    monkeypatch.setattr(transfer, "core_count", lambda: 3)

    def run(observe, settings=None):
        stopping, job_id = threading.Event(), idle.client.submit(LONG)
        solver = Observed(template, lambda solver: stopping.is_set() or (observe(solver) and stopping.set()))
        try:
            attempt(solver, settings, stopping)
        finally:
            solver.kill()
            idle.client.delete(f"/v1/jobs/{job_id}")
        assert stopping.is_set()
        return solver.cores

    return run


def test_a_lone_job_gives_up_a_core_for_each_job_that_waits_and_takes_them_again(idle, spread):
    waiting = []

    def queue_two_and_dismiss_them(solver):
        if len(waiting) < len(solver.cores) < 3:
            waiting.append(idle.client.submit(SHORT))
        while len(solver.cores) == 3 and waiting:
            idle.client.delete(f"/v1/jobs/{waiting.pop()}")
        return len(solver.cores) == 4

    assert spread(queue_two_and_dismiss_them) == [3, 2, 1, 3]


@pytest.mark.skipif(sys.platform != "linux", reason="A job has one core elsewhere.")
def test_a_wait_for_forks_is_no_stall_and_the_memory_limit_ends_only_them(idle, attempt, template, monkeypatch):
    monkeypatch.setattr(transfer, "core_count", lambda: 3)
    settings, seen = WorkerSettings(cores_per_job=2), []

    def lower_the_limit_after_two_stall_limits(solver):
        seen.extend(forks := solver.forks())
        if len(forks) == 2 and len(seen) >= 2 * 2 / HEARTBEAT_INTERVAL_S and 0 not in solver.cores:
            settings.memory_limit_mb = (solver.memory_mb() + solver.memory_mb(with_forks=True)) / 2

    solver, job_id = Observed(template, lower_the_limit_after_two_stall_limits, 1), idle.client.submit(SHORT)
    try:
        attempt(solver, settings, solve_function="solve_in_forks")
    finally:
        solver.kill()
    assert idle.client.get(f"/v1/jobs/{job_id}/results").json() == [None, None]
    assert (solver.cores, len(set(seen)), any(map(is_running, seen))) == ([2, 0], 2, False)
