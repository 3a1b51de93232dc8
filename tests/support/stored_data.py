"""Writes the data set that every later version must open: `python -m tests.support.stored_data`.

Run it once for each new format of the stored data. An earlier set is never written again.
"""

import json
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.processes import CHECKOUT, kill, wait_for
from tests.support.service import Json, Service
from tests.support.transfers import SHORT, TRADE
from worker.jobs.wakeups import WAKEUP_LIST

FOLDER = CHECKOUT / "tests" / "worker" / "store" / "stored"
API_KEY = "key-of-the-stored-data"
IDEMPOTENCY_KEY = {"Idempotency-Key": "stored"}


def store_one_of_each(service: Service) -> dict[str, Json]:
    """Jobs by their role, as the API shows them."""
    client = service.client
    request = SHORT | {"name": "Ariane à 28°", "epoch": "2027-03-20T00:00:00Z"}
    ids = {"transfer": client.post("/v1/jobs", json=request, headers=IDEMPOTENCY_KEY).json()["id"]}
    ids["trade"] = client.solve(TRADE, "/v1/trades")
    service.part("solver").suspend()
    ids["failed"] = client.wait(client.submit(SHORT | {"solver": {"time_limit_s": 0.01}}), "failed")["id"]
    warm_up_id = client.solve(SHORT)
    service.part("solver").suspend()
    ids["running"] = client.wait(client.submit(SHORT), "running")["id"]
    ids["dismissed"], ids["accepted"] = client.submit(SHORT), client.submit(SHORT)
    for job_id in (warm_up_id, ids["dismissed"]):
        client.delete(f"/v1/jobs/{job_id}")
    return {role: client.job(job_id) for role, job_id in ids.items()}


def main() -> None:
    with TemporaryDirectory() as scratch, Service(Path(scratch), api_keys=API_KEY) as service:
        jobs = store_one_of_each(service)
        service.process.suspend()
        kill(*service.parts("api"), *service.parts("worker"))
        with service.redis() as store:
            name = f"format-{store.get('thrustarc:format')}"
            store.zadd("thrustarc:leases", {jobs["running"]["id"]: 0})  # Lapsed, whatever the reader's clock says.
            # These two, and the log of earlier writes, hold the name of the machine.
            store.delete("thrustarc:workers", WAKEUP_LIST)
            store.bgrewriteaof()
            wait_for(lambda: not store.info("persistence")["aof_rewrite_in_progress"], "the log to be rewritten")
        kill(*service.parts("store"))
        FOLDER.mkdir(exist_ok=True)
        with tarfile.open(FOLDER / f"{name}.tar.gz", "x:gz") as archive:
            archive.add(service.data_dir / "appendonlydir", "appendonlydir")
        (FOLDER / f"{name}.json").write_text(json.dumps(jobs, indent=2) + "\n")


if __name__ == "__main__":
    main()
