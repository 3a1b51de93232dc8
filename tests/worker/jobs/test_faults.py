"""Faults injected into real processes. Whatever dies, a job that got its 201 ends, and ends once.

A short job is held mid-run by freezing the solving process before it is given the job.
"""

import contextlib

import pytest

from tests.support.processes import THRUSTARC, Background, environment, is_running, kill, wait_for
from tests.support.service import Service
from tests.support.transfers import LONG, SHORT

LEASE_S = 2


@pytest.fixture(scope="module")
def module_service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("faults"), lease_s=LEASE_S) as running:
        yield running


@pytest.fixture
def service(module_service):
    """After each test every job must have ended exactly once, and the service must solve again."""
    yield module_service
    module_service.client.wait_until_ready()
    module_service.client.solve(SHORT)
    assert_each_job_ended_once(module_service)


def assert_each_job_ended_once(service):
    metrics = service.client.metrics()
    endings = sum(metrics[f"jobs_finished_total {status}"] for status in ("successful", "failed", "dismissed"))
    assert endings == metrics["jobs_submitted_total"]


def hold_a_job(service):
    solver = service.freeze_solver()
    return service.client.wait(service.client.submit(SHORT), "running")["id"], solver


@contextlib.contextmanager
def frozen(process):
    process.suspend()
    try:
        yield
    finally:
        process.resume()


def assert_store_is_missed(client, job_id):
    for response in (client.post("/v1/jobs", json=SHORT), client.get(f"/v1/jobs/{job_id}")):
        assert (response.status_code, response.headers["retry-after"]) == (503, "2")
    assert client.get("/healthz").status_code == 200


def test_a_killed_solving_process_is_replaced_and_the_job_runs_again(service):
    job_id, solver = hold_a_job(service)
    template = solver.parent()
    kill(solver)
    assert service.client.wait(job_id, "successful")["attempts"] == 2
    assert service.part("solver").parent() == template, "the replacement should need no warm-up"
    assert "status -9" in service.log_entries(job=job_id, message="solving process died")[0]["detail"]


def test_a_solving_process_killed_while_idle_costs_no_attempt(service):
    kill(service.freeze_solver())
    assert service.client.job(service.client.solve(SHORT))["attempts"] == 1


@pytest.mark.parametrize("part", ["worker", "template"])
def test_a_killed_parent_takes_the_solver_along_and_the_job_runs_again(service, part):
    job_id, solver = hold_a_job(service)
    kill(service.part(part))
    assert service.client.wait(job_id, "successful")["attempts"] == 2
    assert not is_running(solver)


def test_a_worker_told_to_stop_hands_its_job_back(service):
    lost_before = service.client.metrics()["attempts_lost_total"]
    job_id, _ = hold_a_job(service)
    service.part("worker").terminate()
    assert service.client.wait(job_id, "successful")["attempts"] == 2
    assert service.client.metrics()["attempts_lost_total"] == lost_before


@pytest.mark.parametrize("part", ["api", "store"])
def test_a_job_runs_on_while_another_part_is_killed_and_restarted(service, part):
    job_id, solver = hold_a_job(service)
    kill(service.part(part))
    solver.resume()
    assert service.client.wait(job_id, "successful")["attempts"] == 1


def test_a_frozen_store_gives_503_and_costs_the_running_job_nothing(service):
    job_id, solver = hold_a_job(service)
    with frozen(service.part("store")):  # For two timeouts, which outlast the lease.
        assert_store_is_missed(service.client, job_id)
    service.client.wait_until_ready()
    solver.resume()
    assert service.client.wait(job_id, "successful")["attempts"] == 1


def test_an_absent_store_gives_503_and_a_result_waits_for_it(service):
    job_id, solver = hold_a_job(service)
    with frozen(service.process):  # The supervisor would restart it.
        kill(service.part("store"))
        solver.resume()
        assert_store_is_missed(service.client, job_id)
        assert service.client.get("/readyz").status_code == 503
        assert service.client.metrics()["store_up"] == 0
    assert service.client.wait(job_id, "successful")["attempts"] == 1


def test_a_full_store_refuses_new_jobs_and_fails_those_it_cannot_finish(service):
    client = service.client
    kept = client.solve(SHORT)
    running, solver = hold_a_job(service)
    without_message = client.submit(SHORT)
    with service.redis() as store:
        wait_for(lambda: store.llen("thrustarc:wakeups"), "the job's message")
        limit = store.config_get("maxmemory")["maxmemory"]
        store.config_set("maxmemory", 1)
        try:
            store.delete("thrustarc:wakeups")
            refusal = client.post("/v1/jobs", json=SHORT)
            assert (refusal.status_code, "full" in refusal.json()["detail"]) == (503, True)
            assert "full" in client.wait(without_message, "failed")["error"]["detail"]
            solver.resume()
            assert "full" in client.wait(running, "failed")["error"]["detail"]
            assert client.get(f"/v1/jobs/{kept}/results").status_code == 200
            assert client.delete(f"/v1/jobs/{kept}").status_code == 204
        finally:
            store.config_set("maxmemory", limit)


def test_a_job_whose_message_is_lost_still_runs(service):
    _, solver = hold_a_job(service)
    job_id = service.client.submit(SHORT)
    with service.redis() as store:
        wait_for(lambda: store.delete("thrustarc:wakeups"), "the job's message")
    solver.resume()
    assert service.client.wait(job_id, "successful")["attempts"] == 1


def test_a_job_that_always_crashes_fails_after_three_attempts(service):
    job_id = service.client.submit(LONG)
    for attempt in (1, 2, 3):
        service.client.wait(job_id, "running", attempt)
        kill(service.part("solver"))
    job = service.client.wait(job_id, "failed")
    assert (job["error"]["code"], job["attempts"]) == ("worker_lost", 3)


def test_a_stale_worker_cannot_finish_a_job_that_another_has_finished(service, tmp_path):
    job_id, solver = hold_a_job(service)
    stale_worker = service.part("worker")
    env = environment(redis_url=service.redis_url, lease_s=LEASE_S)
    with frozen(stale_worker), Background([THRUSTARC, "worker"], tmp_path, env, "worker") as second_worker:
        solver.resume()
        finished = service.client.wait(job_id, "successful")
        second_worker.process.terminate()
        assert second_worker.process.wait() == 0
    (verdict,) = wait_for(lambda: service.log_entries(job=job_id, pid=stale_worker.pid)[1:], "the worker to wake")
    assert verdict["message"] in ("stale outcome dropped", "job was dismissed or given to another worker")
    assert finished["attempts"] == 2
    assert service.client.job(job_id) == finished


def test_a_stopped_solving_process_is_killed_after_one_lease_and_the_job_runs_again(start_service):
    service = start_service(lease_s=LEASE_S, stall_limit_s="")
    solver = service.freeze_solver()
    job_id = service.client.solve(SHORT)
    assert (service.client.job(job_id)["attempts"], is_running(solver)) == (2, False)
    assert "did not run for 2 s" in service.log_entries(job=job_id, message="solving process died")[0]["detail"]


def test_everything_killed_at_once_loses_nothing(start_service):
    service = start_service(lease_s=LEASE_S)
    finished = service.client.solve(SHORT)
    result = service.client.get(f"/v1/jobs/{finished}/results").content
    running, _ = hold_a_job(service)
    queued = service.client.submit(SHORT)
    kill(*service.family())

    service = start_service(lease_s=LEASE_S)
    assert service.client.get(f"/v1/jobs/{finished}/results").content == result
    assert [service.client.wait(job_id, "successful")["attempts"] for job_id in (running, queued)] == [2, 1]
    assert_each_job_ended_once(service)
