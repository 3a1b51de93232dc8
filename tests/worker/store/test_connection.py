"""What THRUSTARC_REDIS_URL says holds for every connection. The server is Redis: the embedded Valkey has no TLS."""

import asyncio
import os
import shutil
from types import SimpleNamespace

import pytest
import trustme

from app.service.settings import StartupError, load_settings
from tests.support.deployment import PASSWORD, USER, deploy, run_store
from tests.support.service import events
from tests.support.transfers import SHORT
from worker.jobs.wakeups import create_celery, wake_worker
from worker.store.client_store import ClientStore
from worker.store.embedded import free_port
from worker.store.errors import StoreError
from worker.store.worker_store import WorkerStore


async def call_as_api(url):
    store = ClientStore(url)
    try:
        await store.census()
    finally:
        await store.close()


CALLERS = {
    "api": lambda url: asyncio.run(call_as_api(url)),
    "worker": lambda url: WorkerStore(url, lease_s=1).census(),
    "celery": lambda url: wake_worker(create_celery(url)),
}


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """A store with a certificate for 127.0.0.1 from a private CA."""
    if not (program := shutil.which("redis-server")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("The tests of TLS need redis-server on the PATH.")
    folder, authority, port = tmp_path_factory.mktemp("tls"), trustme.CA(), free_port()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "store.pem")
    lines = ("port 0", f"tls-port {port}", "tls-cert-file store.pem", "tls-key-file store.pem", "tls-auth-clients no")
    with run_store(program, folder, *lines) as admin:
        yield SimpleNamespace(admin=admin, url=f"rediss://{USER}:{PASSWORD}@127.0.0.1:{port}", ca=folder / "ca.pem")


@pytest.mark.parametrize("caller", CALLERS)
@pytest.mark.parametrize("fault", ["unknown CA", "another name"])
def test_no_password_goes_to_a_store_whose_certificate_is_not_trusted(tls, caller, fault):
    misnamed = f"{tls.url.replace('127.0.0.1', 'localhost')}?ssl_ca_certs={tls.ca}"
    tls.admin.config_resetstat()
    with pytest.raises(StoreError, match=r"certificate .* ssl_ca_certs"):
        CALLERS[caller](tls.url if fault == "unknown CA" else misnamed)
    assert not {"cmdstat_auth", "cmdstat_hello"} & tls.admin.info("commandstats").keys()


@pytest.mark.parametrize("caller", CALLERS)
def test_verification_can_be_turned_off_in_celery_s_spelling_too(tls, caller):
    tls.admin.config_resetstat()
    CALLERS[caller](f"{tls.url}/1?ssl_cert_reqs=CERT_NONE")
    assert {"cmdstat_auth", "cmdstat_hello"} & tls.admin.info("commandstats").keys()


def test_a_job_runs_with_a_private_ca_the_documented_user_and_url_options(tls, tmp_path):
    options = "db=2&protocol=2&health_check_interval=1&socket_timeout=9&client_name=ours&decode_responses=True"
    with deploy(f"{tls.url}?ssl_ca_certs={tls.ca}&{options}", tmp_path) as deployment:
        client = deployment.client
        with client.stream("GET", f"/v1/jobs/{client.submit(SHORT)}/events") as stream:
            *_, job = events(stream)
        assert client.get(f"/v1/jobs/{job['id']}/results").json()["summary"] == job["summary"]
        assert client.delete(f"/v1/jobs/{job['id']}").status_code == 204
        assert client.get("/readyz").json() == {"status": "ready", "warnings": []}
        ours = [connection for connection in tls.admin.client_list() if connection["name"] == "ours"]
    assert "brpop" in {connection["cmd"] for connection in ours}, "Celery's connection should be among them"
    assert {(connection["db"], connection["resp"]) for connection in ours} == {("2", "2")}
    assert {refusal["object"] for refusal in tls.admin.acl_log()} <= {"config|get"}


@pytest.mark.parametrize(
    ("url", "remedy"),
    [
        ("redis://:hunter2@127.0.0.1?socket_timout=5", "socket_timout is no option; did you mean socket_timeout"),
        ("redis://:hunter2@127.0.0.1?socket_timeout=soon", "socket_timeout: Input should be a valid number"),
        ("redis://:hunter2@127.0.0.1?socket_timeout=0", "socket_timeout: Input should be greater than 0"),
        ("redis://:hunter2@127.0.0.1?protocol=4", "protocol: Input should be less than or equal to 3"),
        ("redis://:hunter2@127.0.0.1/jobs", "db: Input should be a valid integer"),
        ("redis://:hunter2@127.0.0.1?ssl_cert_reqs=required", "ssl_cert_reqs needs a URL that starts with rediss://"),
        ("rediss://:hunter2@127.0.0.1?ssl_ca_certs=absent.pem", "ssl_ca_certs: Path does not point to a file"),
        ("redis://:12?hunter2=x@127.0.0.1", "percent-encoded"),
    ],
)
def test_a_bad_option_is_named_at_the_start(monkeypatch, url, remedy):
    monkeypatch.setenv("THRUSTARC_REDIS_URL", url)
    with pytest.raises(StartupError, match=f"THRUSTARC_REDIS_URL: .*{remedy}") as refused:
        load_settings()
    assert "hunter2" not in str(refused.value)
