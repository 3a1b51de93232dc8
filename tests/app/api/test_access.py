"""Who is let in, what each caller sees, and where secrets never go."""

import logging
import stat
from urllib.parse import urlsplit

import psutil
import pytest
import redis

from app.api.listener import check_exposure
from app.service.settings import Settings, StartupError
from tests.support.service import Client, Service
from tests.support.transfers import SHORT
from worker.logs import JsonFormatter

KEY, OTHER_KEY = "first-key-of-this-test", "second-key-of-this-test"


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    settings = {"api_keys": f"{KEY}, {OTHER_KEY}", "allowed_hosts": "orbits.example", "log_level": "debug"}
    with Service(tmp_path_factory.mktemp("keyed"), **settings) as running:
        yield running


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "evil.example"},
        {"Host": "127.0.0.1.evil.example"},
        {"Host": "[::1"},
        {"Host": "evil.example", "Origin": "http://evil.example"},
        {"Origin": "https://evil.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_another_site_cannot_drive_the_service(service, headers):
    response = service.client.post("/v1/jobs", json=SHORT, headers=headers)
    assert response.status_code == 403
    assert "THRUSTARC_ALLOWED_HOSTS" in response.json()["detail"]


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1", "[::1]:8000"])
def test_the_service_s_own_page_is_let_in(service, host):
    assert service.client.get("/v1/jobs", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200


def test_a_named_proxy_is_let_in(keyed):
    for headers in ({"Host": "orbits.example"}, {"Origin": "https://orbits.example"}):
        assert keyed.client.get("/v1/jobs", headers=headers).status_code == 200


@pytest.mark.parametrize("key", [None, KEY[:-1], KEY + "x"])
def test_every_route_that_shows_jobs_needs_a_key(keyed, key):
    routes = keyed.client.get("/openapi.json").json()["paths"]
    open_routes = set()
    with Client(keyed.url, key) as stranger:
        for route, methods in routes.items():
            for method in methods:
                response = stranger.request(method, route.format(id="0", name="mass", extension="png"))
                if response.status_code == 401:
                    assert response.headers["www-authenticate"] == "Bearer"
                else:
                    open_routes.add(route)
        assert [stranger.get(page).status_code for page in ("/", "/docs", "/openapi.json")] == [200] * 3
    assert open_routes == {"/healthz", "/readyz", "/v1/examples"}


def test_each_key_sees_only_its_own_jobs(keyed):
    same_key = {"Idempotency-Key": "1"}
    job_id = keyed.client.post("/v1/jobs", json=SHORT, headers=same_key).json()["id"]
    keyed.client.wait(job_id, "successful")
    with Client(keyed.url) as other:
        other.headers["X-API-Key"] = OTHER_KEY
        other_id = other.post("/v1/jobs", json=SHORT, headers=same_key).json()["id"]
        assert other_id != job_id
        assert [job["id"] for job in other.get("/v1/jobs").json()["jobs"]] == [other_id]
        for route in ("", "/results", "/request", "/events", "/plots/mass.png"):
            assert other.get(f"/v1/jobs/{job_id}{route}").status_code == 404
        assert other.delete(f"/v1/jobs/{job_id}").status_code == 404
        assert other.post(f"/v1/jobs/{job_id}/cancel").status_code == 404
    assert keyed.client.job(job_id)["status"] == "successful"


def test_no_secret_reaches_a_log_a_command_line_or_the_store(keyed):
    keyed.client.solve(SHORT)
    public = [keyed.output(), (keyed.data_dir / "valkey.log").read_text(), str(keyed.part("solver").environ())]
    public += [" ".join(process.cmdline()) for process in keyed.family()]
    public += [path.read_text(errors="replace") for path in (keyed.data_dir / "appendonlydir").iterdir()]
    for secret in (KEY, OTHER_KEY, urlsplit(keyed.redis_url).password):
        assert not any(secret in text for text in public)


def test_a_secret_that_a_library_quotes_is_masked():
    settings = Settings(redis_url="redis://:p%40ss-word@127.0.0.1:1/0", api_keys=KEY)
    record = logging.makeLogRecord({"msg": f"{settings.redis_url.get_secret_value()} {KEY}", "detail": "p@ss-word"})
    line = JsonFormatter("api", settings.secrets()).format(record)
    assert '"message": "*** ***", "detail": "***"' in line


def test_the_store_is_private(service):
    with redis.Redis("127.0.0.1", urlsplit(service.redis_url).port) as store, pytest.raises(redis.AuthenticationError):
        store.ping()
    sockets = [socket for process in service.family() for socket in process.net_connections()]
    assert {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    modes = [stat.S_IMODE((service.data_dir / name).stat().st_mode) for name in ("", "valkey.conf", "redis-url")]
    assert modes == [0o700, 0o600, 0o600]


def test_listening_beyond_loopback_needs_a_key_or_an_opt_out():
    with pytest.raises(StartupError, match="THRUSTARC_API_KEYS"):
        check_exposure(Settings(host="0.0.0.0"))
    check_exposure(Settings(host="0.0.0.0", api_keys=KEY))
    check_exposure(Settings(host="0.0.0.0", allow_anonymous=True))
