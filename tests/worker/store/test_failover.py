"""A failover of the store, after which the service's open connections lead to a replica."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.deployment import deploy, replicated_store
from tests.support.processes import wait_for
from tests.support.transfers import LONG, SHORT
from worker.jobs.wakeups import create_celery, wake_worker
from worker.store.embedded import free_port
from worker.store.errors import StoreError
from worker.store.worker_store import WorkerStore


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with replicated_store(tmp_path_factory.mktemp("stores")) as pair:
        yield pair


@pytest.fixture(scope="module")
def deployment(store, tmp_path_factory):
    with deploy(store.url, tmp_path_factory.mktemp("service")) as running:
        yield running


def at_once(call, count=8):
    """Calls side by side, so that the API uses several connections."""
    with ThreadPoolExecutor(count) as threads:
        return list(threads.map(lambda _: call(), range(count)))


def test_no_call_is_refused_after_a_failover_and_the_running_job_goes_on(store, deployment):
    client = deployment.client
    finished = client.solve(SHORT)
    running = client.wait(client.submit(LONG), "running")["id"]
    at_once(lambda: client.job(running))
    store.fail_over()
    queued = at_once(lambda: client.submit(SHORT | {"target_orbit": SHORT["initial_orbit"]}))
    assert client.get("/readyz").status_code == client.get(f"/v1/jobs/{finished}/results").status_code == 200
    lease_ms = store.primary.zscore("thrustarc:leases", running)
    wait_for(lambda: store.primary.zscore("thrustarc:leases", running) > lease_ms, "the lease to be renewed")
    assert client.post(f"/v1/jobs/{running}/cancel").json()["attempts"] == 1
    assert {client.wait(job_id, "successful")["attempts"] for job_id in queued} == {1}


def test_an_idle_worker_follows_a_failover(store, deployment):
    store.fail_over()
    deployment.client.solve(SHORT)


def test_a_message_is_sent_after_a_failover(store):
    celery = create_celery(store.url)
    wake_worker(celery)
    store.fail_over()
    store.primary.config_resetstat()
    wake_worker(celery)
    assert "cmdstat_lpush" in store.primary.info("commandstats")


@pytest.mark.parametrize("serves_stale_data", ["yes", "no"])
def test_nothing_is_read_from_an_old_primary_that_lags(store, serves_stale_data):
    reader = WorkerStore(store.url, lease_s=600)
    reader.census()
    store.fail_over()
    store.replica.config_set("replica-serve-stale-data", serves_stale_data)
    store.replica.replicaof("127.0.0.1", free_port())
    WorkerStore(store.url, lease_s=600).announce(serves_stale_data)
    assert serves_stale_data in reader.census().workers
    store.attach_replica()


def test_while_the_address_leads_to_a_replica_the_service_is_not_ready_and_says_why(store, deployment):
    client = deployment.client
    store.primary.replicaof("127.0.0.1", free_port())
    try:
        for response in (client.get("/readyz"), client.post("/v1/jobs", json=SHORT)):
            assert (response.status_code, "replica" in response.json()["detail"]) == (503, True)
        with pytest.raises(StoreError, match="replica"):
            wake_worker(create_celery(store.url))
    finally:
        store.primary.replicaof("no", "one")
    client.solve(SHORT)
