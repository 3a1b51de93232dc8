"""Writes a data set that every later version must open: `python -m tests.support.stored_data NAME`.

Run it once for each release, with the commit as the name. An earlier set is never written again.
"""

import json
import re
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from app.examples import EXAMPLES
from tests.support.processes import CHECKOUT, kill, wait_for
from tests.support.service import Json, Service
from tests.support.transfers import FLOWN_TRADE, SHORT, TRADE
from worker.jobs.wakeups import WAKEUP_LIST

FOLDER = CHECKOUT / "tests" / "worker" / "store" / "stored"
API_KEY = "key-of-the-stored-data"
IDEMPOTENCY_KEY = {"Idempotency-Key": "stored"}
UNDER_FORCES = {
    "spacecraft": {"mass_kg": 100, "max_thrust_n": 20, "isp_s": 220, "drag_area_m2": 1, "radiation_area_m2": 1},
    "initial_orbit": {"altitude_km": 500, "inclination_deg": 51.6, "raan_deg": 0},
    "target_orbit": {"altitude_km": 550},
    "limits": {"max_revolutions": 1},
    "model": {"full": True},
    "epoch": "2027-03-20T00:00:00Z",
}


def store_one_of_each(service: Service) -> dict[str, Json]:
    """Return the jobs by their role, as the API shows them. The running one is a trade with a finished point."""
    client = service.client
    request = SHORT | {"name": "Ariane à 28°", "epoch": "2027-03-20T00:00:00Z"}
    ids = {"transfer": client.post("/v1/jobs", json=request, headers=IDEMPOTENCY_KEY).json()["id"]}
    ids["trade"] = client.solve(TRADE, "/v1/trades")
    ids["under rules"], ids["under forces"] = client.solve(EXAMPLES["three-held-burns"]), client.solve(UNDER_FORCES)
    service.part("solver").suspend()
    ids["failed"] = client.wait(client.submit(SHORT | {"solver": {"time_limit_s": 0.01}}), "failed")["id"]
    warm_up_id, solver = client.solve(SHORT), service.part("solver")
    ids["running"] = client.submit(FLOWN_TRADE, "/v1/trades")
    with service.redis() as store:
        points = wait_for(lambda: store.hvals(f"thrustarc:points:{ids['running']}"), "a point to be finished")
    solver.suspend()
    ids["dismissed"], ids["accepted"] = client.submit(SHORT), client.submit(SHORT)
    for job_id in (warm_up_id, ids["dismissed"]):
        client.delete(f"/v1/jobs/{job_id}")
    jobs = {role: client.job(job_id) for role, job_id in ids.items()}
    jobs["running"]["points"] = [json.loads(point) for point in points]
    return jobs


def main(name: str) -> None:
    with TemporaryDirectory() as scratch, Service(Path(scratch), api_keys=API_KEY) as service:
        jobs = store_one_of_each(service)
        service.process.suspend()
        kill(*service.parts("api"), *service.parts("worker"))
        with service.redis() as store:
            name = f"format-{store.get('thrustarc:format')}-{name}"
            store.zadd("thrustarc:leases", {jobs["running"]["id"]: 0})  # Lapsed, whatever the reader's clock says.
            # The workers' names, the messages and the log of earlier writes hold the name of the machine.
            message = re.sub(r'@[^"]+', "@host", store.lindex(WAKEUP_LIST, 0))
            store.delete("thrustarc:workers", WAKEUP_LIST)
            store.bgrewriteaof()
            wait_for(lambda: not store.info("persistence")["aof_rewrite_in_progress"], "the log to be rewritten")
        kill(*service.parts("store"))
        with tarfile.open(FOLDER / f"{name}.tar.gz", "x:gz") as archive:
            archive.add(service.data_dir / "appendonlydir", "appendonlydir")
        (FOLDER / f"{name}.json").write_text(json.dumps(jobs, indent=2) + "\n")
        (FOLDER / f"{name}.message").write_text(message + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
