"""What an earlier version stored, this one opens. It is restored as docs/deployment.md says a backup is."""

import json
import tarfile

import pytest

import thrustarc
from tests.support.processes import refusal
from tests.support.stored_data import API_KEY, FOLDER, IDEMPOTENCY_KEY
from tests.support.transfers import SHORT

NAMES = sorted(path.stem for path in FOLDER.glob("format-*.json"))


def keeps(now, then):
    """A later version may add fields, but changes none."""
    if isinstance(then, dict):
        return all(name in now and keeps(now[name], value) for name, value in then.items())
    return now == then


@pytest.mark.parametrize("name", NAMES)
def test_stored_jobs_are_served_and_unfinished_ones_run(start_service, tmp_path, name):
    jobs = json.loads((FOLDER / f"{name}.json").read_text())
    with tarfile.open(FOLDER / f"{name}.tar.gz") as archive:
        archive.extractall(tmp_path / "data", filter="data")
    service = start_service(api_keys=API_KEY, keep_days=100_000)
    client = service.client

    assert [job["id"] for job in client.get("/v1/jobs").json()["jobs"]] == [job["id"] for job in jobs.values()][::-1]
    for role, job in jobs.items():
        assert not job["finished"] or keeps(client.job(job["id"]), job), role
        if job["status"] == "successful":
            assert_result_opens_whole(client, job, tmp_path / "result.json")
    assert [client.wait(jobs[role]["id"], "successful")["attempts"] for role in ("running", "accepted")] == [2, 1]
    resumed = client.get(f"/v1/jobs/{jobs['running']['id']}/results").json()
    assert all(keeps(resumed["points"][-1], point) for point in jobs["running"].get("points", ()))

    transfer = f"/v1/jobs/{jobs['transfer']['id']}"
    assert client.get(f"{transfer}/plots/control.svg").status_code == 200
    retry = client.post("/v1/jobs", content=client.get(f"{transfer}/request").content, headers=IDEMPOTENCY_KEY)
    assert retry.headers["location"] == transfer

    with service.redis() as store:
        store.lpush("thrustarc:wakeups", (FOLDER / f"{name}.message").read_text())
    client.solve(SHORT)  # Its own message comes after the stored one, of which Celery would complain in the log.
    assert {entry["message"] for entry in service.log_entries() if entry["level"] != "info"} <= {"lease lapsed"}


def assert_result_opens_whole(client, job, path):
    route = f"/v1/jobs/{job['id']}"
    path.write_bytes(client.get(f"{route}/results").content)
    stored = json.loads(path.read_bytes())
    assert thrustarc.load(path).model_dump(mode="json", exclude_unset=True) == stored
    assert stored.get("summary") == job["summary"]
    assert client.post("/v1/requests", json=stored["request"]).status_code == 200
    for ending in ["results?format=csv", *(["results?format=oem", "histories"] if job["summary"] else [])]:
        assert client.get(f"{route}/{ending}").status_code == 200, ending


def test_the_present_format_has_a_data_set_and_a_later_one_is_refused(start_service):
    service = start_service(workers=0)
    service.client.submit(SHORT)
    with service.redis() as store:
        prefix = f"format-{store.get('thrustarc:format')}-"
        assert any(name.startswith(prefix) for name in NAMES), "run `python -m tests.support.stored_data NAME`"
        store.incr("thrustarc:format")
    response = service.client.get("/v1/jobs")
    assert (response.status_code, "newer version" in response.json()["detail"]) == (503, True)
    service.close()
    assert "newer version" in refusal("serve", port=0, data_dir=service.data_dir)
