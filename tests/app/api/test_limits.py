"""Each limit, set low. The API's own limits are met with no worker, so that jobs stay queued."""

import json

import pytest

from tests.support.processes import is_running, wait_for
from tests.support.service import Client, Service
from tests.support.transfers import LONG, SHORT

KEYS = [f"a-key-for-client-{number}" for number in range(6)]


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    limits = {
        "max_queued_jobs": 5,
        "max_submissions_per_minute": 7,
        "max_event_streams": 1,
        "max_revolutions": 100,
        "max_nesting": 3,
    }
    with Service(tmp_path_factory.mktemp("limited"), workers=0, api_keys=",".join(KEYS), **limits) as running:
        yield running


@pytest.fixture(scope="module")
def unused_keys():
    return iter(KEYS)


@pytest.fixture
def client(limited, unused_keys):
    """With a key of its own, and so its own jobs and its own rate. It leaves the queue empty."""
    with Client(limited.url, next(unused_keys)) as fresh:
        yield fresh
        for job in fresh.get("/v1/jobs?status=accepted").json()["jobs"]:
            fresh.delete(f"/v1/jobs/{job['id']}")


def assert_told_to_wait(response, setting):
    assert response.status_code == 429
    assert setting in response.json()["detail"]
    assert 1 <= int(response.headers["retry-after"]) <= 60


def test_without_a_worker_the_service_is_alive_but_not_ready(limited):
    assert [limited.client.get(route).status_code for route in ("/healthz", "/readyz")] == [200, 503]


def test_a_full_queue_refuses_until_there_is_room(client):
    queued = [client.submit(SHORT) for _ in range(5)]
    assert_told_to_wait(client.post("/v1/jobs", json=SHORT), "THRUSTARC_MAX_QUEUED_JOBS")
    client.delete(f"/v1/jobs/{queued[0]}")
    assert client.post("/v1/jobs", json=SHORT).status_code == 201


def test_one_client_s_rate_does_not_bind_another(limited, client):
    for _ in range(7):
        client.delete(f"/v1/jobs/{client.submit(SHORT)}")
    assert_told_to_wait(client.post("/v1/jobs", json=SHORT), "THRUSTARC_MAX_SUBMISSIONS_PER_MINUTE")
    with Client(limited.url, KEYS[-1]) as other:
        assert other.delete(f"/v1/jobs/{other.submit(SHORT)}").status_code == 200


def test_a_closed_event_stream_frees_its_place(client):
    route = f"/v1/jobs/{client.submit(SHORT)}/events"
    with client.stream("GET", route):
        assert_told_to_wait(client.get(route), "THRUSTARC_MAX_EVENT_STREAMS")
    wait_for(lambda: client.metrics()["event_streams"] == 0, "the stream's place to be freed")
    with client.stream("GET", route) as second:
        assert second.status_code == 200


def test_requests_past_the_set_revolutions_or_nesting_are_refused(client):
    too_long, too_deep = client.post("/v1/jobs", json=LONG), client.post("/v1/jobs", json=[[[[1]]]])
    assert (too_long.status_code, too_deep.status_code) == (422, 422)
    assert "100" in too_long.json()["detail"]
    assert "3" in too_deep.json()["detail"]


def test_the_list_is_paged_newest_first_and_steady_while_jobs_come_and_go(client):
    ids = [client.submit(SHORT) for _ in range(5)][::-1]
    first = client.get("/v1/jobs?limit=2").json()
    client.delete(f"/v1/jobs/{ids[1]}")
    client.delete(f"/v1/jobs/{ids[1]}")
    client.delete(f"/v1/jobs/{ids[3]}")
    client.submit(SHORT)
    second = client.get("/v1/jobs", params={"limit": 3, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids
    assert second["next_cursor"] is None
    assert [job["id"] for job in client.get("/v1/jobs?status=dismissed").json()["jobs"]] == [ids[3]]


def test_time_limits_kill_a_solve_that_does_not_stop_itself(start_service):
    service = start_service(time_limit_s=3)
    own_limit = SHORT | {"solver": {"time_limit_s": 0.01}}
    for request, setting in ((SHORT, "THRUSTARC_TIME_LIMIT_S"), (own_limit, "solver.time_limit_s")):
        solver = service.freeze_solver()
        job = service.client.wait(service.client.submit(request), "failed")
        assert job["error"]["code"] == "time_limit"
        assert setting in job["error"]["detail"]
        assert setting in service.client.get(f"/v1/jobs/{job['id']}/results").json()["detail"]
        assert not is_running(solver)


def test_the_memory_limit_fails_a_job_once_and_old_jobs_are_erased(start_service):
    service = start_service(memory_limit_mb=20, keep_days=2 / 86400)
    job = service.client.wait(service.client.submit(LONG), "failed")
    assert "THRUSTARC_MEMORY_LIMIT_MB" in json.dumps(job["error"])
    assert job["attempts"] == 1
    wait_for(lambda: service.client.get(f"/v1/jobs/{job['id']}").status_code == 404, "the job to be erased")
    assert service.client.get("/v1/jobs").json()["jobs"] == []
