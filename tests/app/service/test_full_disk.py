"""A disk that refuses the embedded store's writes."""

import sys
import time

import pytest

from tests.support.processes import wait_for
from tests.support.transfers import SHORT
from worker.store import disk


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux can limit a process that runs.")
def test_the_store_waits_for_room_the_disk_is_named_and_no_job_is_lost(start_service):
    service = start_service()
    client, finished = service.client, service.client.solve(SHORT)
    solver = service.freeze_solver()
    running, queued = client.wait(client.submit(SHORT), "running")["id"], client.submit(SHORT)
    with service.full_disk():
        solver.resume()
        wait_for(lambda: service.log_entries(message="store waits for room on its disk"), "the supervisor to notice")
        for response in (client.post("/v1/jobs", json=SHORT), client.get("/v1/jobs"), client.get("/readyz")):
            assert (response.status_code, "disk refuses writes" in response.json()["detail"]) == (503, True)
        time.sleep(1)  # Time for several restarts.
        (entry,) = service.log_entries(part="supervisor")
        assert (entry["folder"], service.parts("store")) == (str(service.data_dir), [])
    assert [client.wait(job_id, "successful")["attempts"] for job_id in (finished, running, queued)] == [1, 1, 1]


@pytest.mark.parametrize(
    ("total_mb", "free_mb", "is_full"), [(10**6, 63, True), (10**6, 65, False), (20, 1, True), (20, 3, False)]
)
def test_a_disk_is_full_below_64_mb_or_a_tenth_of_its_size(monkeypatch, tmp_path, total_mb, free_mb, is_full):
    usage = disk.shutil.disk_usage(tmp_path)._replace(total=total_mb * 2**20, free=free_mb * 2**20)
    monkeypatch.setattr(disk.shutil, "disk_usage", lambda _: usage)
    fault = disk.disk_fault(tmp_path)
    assert f"disk is full: it has {free_mb}.0 MB free" in fault if is_full else fault is None
    assert list(tmp_path.iterdir()) == []
