"""A Valkey that evicts, forgets or withholds rights: the service says so, and goes on as far as it safely can."""

import itertools
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.deployment import DOCUMENTED_RIGHTS, PASSWORD, USER, deploy, run_store
from tests.support.processes import CHECKOUT, wait_for
from tests.support.service import events
from tests.support.transfers import SHORT
from worker.jobs.reconciler import Reconciler
from worker.jobs.wakeups import create_celery
from worker.settings import WorkerSettings
from worker.store.embedded import free_port, valkey_program
from worker.store.errors import StoreError
from worker.store.worker_store import WorkerStore

EVICTING = "maxmemory-policy allkeys-lru"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("unsafe"), free_port()
    url = f"redis://{USER}:{PASSWORD}@127.0.0.1:{port}"
    with run_store(valkey_program(), folder, f"port {port}", EVICTING) as admin, deploy(url, folder) as deployment:
        yield SimpleNamespace(admin=admin, url=url, **vars(deployment))


@pytest.fixture
def admin(running):
    """The store is safe and empty before each test."""
    set_rights(running.admin, "")
    running.admin.config_set("maxmemory", 0, "maxmemory-policy", "noeviction", "appendfsync", "always")
    running.admin.flushall()
    running.client.wait_until_ready()
    return running.admin


@pytest.fixture
def client(running, admin):
    return running.client


@pytest.fixture
def store(running, admin):
    """The tests take the place of the worker, which is frozen."""
    running.worker.process.suspend()
    yield WorkerStore(running.url, lease_s=600)
    admin.flushall()
    running.worker.process.resume()


def set_rights(admin, changes):
    admin.execute_command("ACL SETUSER", USER, "-@all", *DOCUMENTED_RIGHTS.split(), *changes.split())


def warnings_of(client):
    return " ".join(client.get("/readyz").raise_for_status().json()["warnings"])


def contents(admin):
    return {key: admin.dump(key) for key in admin.keys("thrustarc:[jlqr]*")}


def test_each_part_logs_an_evicting_store_at_its_start(running):
    for part in (running.api, running.worker):
        entries = wait_for(lambda part=part: part.log_entries(message="store is unsafe"), "the warning")
        assert re.search("allkeys-lru.* noeviction", entries[0]["detail"])


@pytest.mark.parametrize(
    ("setting", "value", "remedy"),
    [
        ("maxmemory-policy", "allkeys-lfu", "Set maxmemory-policy to noeviction."),
        ("appendfsync", "everysec", "Set appendfsync to always."),
    ],
)
def test_readyz_says_what_is_unsafe(admin, client, setting, value, remedy):
    set_rights(admin, "+config|get")
    assert warnings_of(client) == ""
    admin.config_set(setting, value)
    assert warnings_of(client).endswith(remedy)


def test_readyz_says_that_nothing_is_kept_on_disk_or_that_it_cannot_tell(admin, client):
    admin.config_set("appendonly", "no")
    assert "Set appendonly to yes" in warnings_of(client)
    set_rights(admin, "-info")
    assert "refuses INFO" in warnings_of(client)
    admin.config_set("appendonly", "yes")


def test_a_store_that_cannot_write_to_its_disk_is_not_ready_and_is_still_read(running, admin, client):
    job_id = client.solve(SHORT)
    snapshot = Path(admin.config_get("dir")["dir"], "dump.rdb")
    snapshot.unlink(missing_ok=True)
    snapshot.mkdir()  # No snapshot can take this name, and the store takes no writes after one has failed.
    try:
        admin.bgsave()
        wait_for(lambda: admin.info("persistence")["rdb_last_bgsave_status"] == "err", "the snapshot to fail")
        for response in (client.get("/readyz"), client.post("/v1/jobs", json=SHORT)):
            assert (response.status_code, "disk, which may be full" in response.json()["detail"]) == (503, True)
        assert client.get(f"/v1/jobs/{job_id}/results").status_code == 200
    finally:
        snapshot.rmdir()
        admin.save()
    client.solve(SHORT)


def evict(admin, policy, is_enough):
    admin.config_set("maxmemory-policy", policy)
    limits_bytes = itertools.count(admin.info("memory")["used_memory"], -2000)

    def squeeze():
        admin.config_set("maxmemory", next(limits_bytes))
        admin.config_set("maxmemory", 0)
        return is_enough()

    wait_for(squeeze, "jobs to be evicted")


def listed(client):
    return {job["id"] for job in client.get("/v1/jobs?limit=60").raise_for_status().json()["jobs"]}


def test_jobs_that_the_store_evicts_are_not_found_and_the_rest_are_listed(admin, client, store):
    records = {job_id: f"thrustarc:job:{job_id}" for job_id in (client.submit(SHORT) for _ in range(60))}
    for key in list(records.values())[:50]:  # Only these can go, however much the store has to free.
        admin.expire(key, 3600)
    evict(admin, "volatile-random", lambda: admin.exists(*records.values()) < 50)
    kept = {job_id for job_id, key in records.items() if admin.exists(key)}
    assert listed(client) == kept != set()
    assert {client.get(f"/v1/jobs/{job_id}").status_code for job_id in records.keys() - kept} == {404}


def test_a_store_that_evicts_any_key_gives_no_500(admin, client, store):
    records = {job_id: f"thrustarc:job:{job_id}" for job_id in (client.submit(SHORT) for _ in range(60))}
    evict(admin, "allkeys-random", lambda: admin.exists(*records.values()) < 50)
    kept = {job_id for job_id, key in records.items() if admin.exists(key)}
    assert listed(client) <= kept  # The index may have gone too.
    assert {job_id for job_id in records if client.get(f"/v1/jobs/{job_id}").status_code != 404} == kept
    assert all(client.get(f"/v1/jobs/{job_id}").is_success for job_id in kept)


def test_a_gone_record_is_left_out_of_pages_and_of_the_queue(admin, client, store):
    first, gone, last = (client.submit(SHORT) for _ in range(3))
    admin.delete(f"thrustarc:job:{gone}")
    page = client.get("/v1/jobs?limit=2").raise_for_status().json()
    rest = client.get(f"/v1/jobs?cursor={page['next_cursor']}").json()
    assert [job["id"] for job in page["jobs"] + rest["jobs"]] == [last, first]
    assert [store.claim().job_id, store.claim().job_id, store.claim()] == [first, last, None]
    assert not admin.exists(f"thrustarc:job:{gone}")


def test_gone_records_do_not_stop_the_reconciler(admin, client, store):
    running, ended = client.submit(SHORT), client.submit(SHORT)
    client.delete(f"/v1/jobs/{ended}")
    store.claim()
    admin.delete(f"thrustarc:job:{running}", f"thrustarc:job:{ended}")
    store.reconcile(lapsed_before_ms=2**62, keep_days=0, wakeup_list="thrustarc:wakeups")
    assert store.claim() is None
    census = store.census()
    assert (census.queued, census.running, census.ended) == (0, 0, 0)
    assert admin.keys("thrustarc:job:*") == admin.keys("thrustarc:request:*") == []


def test_a_job_whose_request_is_gone_fails_and_says_why(admin, client, store):
    job_id = client.submit(SHORT)
    admin.delete(f"thrustarc:request:{job_id}")
    assert store.claim() is None
    assert "noeviction" in client.job(job_id)["error"]["detail"]
    gone = client.get(f"/v1/jobs/{job_id}/request")
    assert (gone.status_code, "evicted" in gone.json()["detail"]) == (404, True)


def test_the_idempotency_key_of_a_gone_job_makes_a_new_one(admin, client, store):
    def post():
        return client.post("/v1/jobs", json=SHORT, headers={"Idempotency-Key": "once"}).raise_for_status().json()["id"]

    gone = post()
    admin.delete(f"thrustarc:job:{gone}")
    assert gone != post() == post()


def test_without_channel_rights_a_job_runs_and_is_followed(admin, client):
    set_rights(admin, "resetchannels")
    with client.stream("GET", f"/v1/jobs/{client.submit(SHORT)}/events") as stream:
        *_, job = events(stream)
    assert job["status"] == "successful"
    assert "&thrustarc:*" in warnings_of(client)


@pytest.mark.parametrize(("change", "named"), [("-zadd", "ZADD"), ("-brpop", "BRPOP")])
def test_without_a_right_that_jobs_need_nothing_is_half_done(running, admin, client, store, change, named):
    client.submit(SHORT)
    before = contents(admin)
    set_rights(admin, change)
    for response in (client.post("/v1/jobs", json=SHORT), client.get("/readyz")):
        assert (response.status_code, named in response.json()["detail"]) == (503, True)
    with pytest.raises(StoreError, match=named):
        store.claim()
    assert contents(admin) == before
    wait_for(lambda: named in running.api.output(), "the log to name the right")


def test_each_command_of_the_scripts_is_checked_beforehand():
    scripts = "".join(path.read_text() for path in (CHECKOUT / "worker").rglob("*.lua"))
    called, checked = (set(re.findall(rf"{before}'([A-Z]+)'", scripts)) for before in (r"redis\.p?call\(", r"\{"))
    assert called - checked == {"PUBLISH"}


def test_a_worker_that_stops_before_it_has_seen_the_store_return_still_signs_off(
    running, admin, store, caplog, monkeypatch
):
    monkeypatch.setattr("worker.jobs.reconciler.INTERVAL_S", 600)  # so that the pass which fails is its last
    store.announce("leaving")
    (workers,) = admin.keys("*workers")
    set_rights(admin, "-@scripting")
    reconciler = Reconciler(WorkerSettings(redis_url=running.url), create_celery(running.url), "leaving")
    reconciler.start()
    wait_for(lambda: "store is away" in caplog.messages, "the fault")
    set_rights(admin, "")
    assert admin.zscore(workers, "leaving") is not None
    reconciler.stop()
    assert admin.zscore(workers, "leaving") is None
