"""What an earlier version stored, this one opens. It is restored as docs/deployment.md says a backup is."""

import json
import tarfile

import pytest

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
    client = start_service(api_keys=API_KEY, keep_days=100_000).client

    assert [job["id"] for job in client.get("/v1/jobs").json()["jobs"]] == [job["id"] for job in jobs.values()][::-1]
    for role in ("transfer", "trade", "failed", "dismissed"):
        assert keeps(client.job(jobs[role]["id"]), jobs[role]), role
    assert [client.wait(jobs[role]["id"], "successful")["attempts"] for role in ("running", "accepted")] == [2, 1]

    transfer = f"/v1/jobs/{jobs['transfer']['id']}"
    assert client.get(f"{transfer}/results").json()["summary"] == jobs["transfer"]["summary"]
    for route in ("results?format=csv", "results?format=oem", "plots/control.svg"):
        assert client.get(f"{transfer}/{route}").status_code == 200
    assert len(client.get(f"/v1/jobs/{jobs['trade']['id']}/results").json()["points"]) == 2
    retry = client.post("/v1/jobs", content=client.get(f"{transfer}/request").content, headers=IDEMPOTENCY_KEY)
    assert retry.headers["location"] == transfer


def test_the_present_format_has_a_data_set_and_a_later_one_is_refused(start_service):
    service = start_service(workers=0)
    service.client.submit(SHORT)
    with service.redis() as store:
        assert f"format-{store.get('thrustarc:format')}" in NAMES, "run `python -m tests.support.stored_data`"
        store.incr("thrustarc:format")
    response = service.client.get("/v1/jobs")
    assert (response.status_code, "newer version" in response.json()["detail"]) == (503, True)
    service.close()
    assert "newer version" in refusal("serve", port=0, data_dir=service.data_dir)
