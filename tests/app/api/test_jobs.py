"""A job's life through HTTP, Celery and Valkey."""

import gzip
import json
import re

import pytest

from app.reports.plots import PLOT_NAMES
from solver.result.schema import Solution, Trade
from tests.support.flights import assert_flies
from tests.support.processes import is_running, wait_for
from tests.support.service import events
from tests.support.transfers import LONG, SHORT, TRADE

# Two impulses with the plane change split between them cost 4,176 m/s: 346.8 kg at an Isp of 1000 s.
IMPULSIVE_PROPELLANT_KG = 346


@pytest.fixture(scope="module")
def solved(service):
    return service.client.solve(SHORT | {"epoch": "2027-03-20T00:00:00Z"})


def test_a_posted_transfer_becomes_a_flown_solution(service):
    client = service.client
    response = client.post("/v1/jobs", json=SHORT)
    accepted = response.json()
    assert response.status_code == 201
    assert response.headers["location"] == f"/v1/jobs/{accepted['id']}"
    assert re.fullmatch("[0-9a-f]{32}", accepted["id"])
    assert (accepted["status"], accepted["kind"], accepted["name"]) == ("accepted", "transfer", "LEO to GEO")

    job = client.wait(accepted["id"], "successful")
    assert job["created"] <= job["started"] <= job["finished"]
    assert (job["attempts"], job["error"], job["progress"]["fraction"]) == (1, None, 1)
    assert "retry-after" not in client.get(response.headers["location"]).headers

    solution = Solution.model_validate_json(client.get(f"/v1/jobs/{job['id']}/results").content)
    assert solution.summary.model_dump() == job["summary"]
    assert IMPULSIVE_PROPELLANT_KG < solution.summary.propellant_kg < 1.05 * IMPULSIVE_PROPELLANT_KG
    assert_flies(solution)
    assert solution.final_state.semi_major_axis_km == pytest.approx(42164.137, rel=1e-5)
    wait_for(lambda: service.log_entries(job=job["id"], message="job successful"), "the log to name the job")


@pytest.mark.parametrize(
    ("accepted", "compressed"),
    [("gzip, br", True), ("br, GZIP;q=0.5", True), ("gzip;q=0", False), ("identity", False), ("", False)],
)
def test_results_are_compressed_only_for_a_client_that_accepts_it(service, solved, accepted, compressed):
    with service.client.stream("GET", f"/v1/jobs/{solved}/results", headers={"Accept-Encoding": accepted}) as response:
        body = b"".join(response.iter_raw())
    assert response.headers.get("content-encoding") == ("gzip" if compressed else None)
    assert json.loads(gzip.decompress(body) if compressed else body)["schema_version"] == 1


@pytest.mark.parametrize(("name", "mark"), [("csv", "mass_kg"), ("burns-csv", "delta_v"), ("oem", "CCSDS_OEM_VERS")])
def test_results_download_as_files(service, solved, name, mark):
    response = service.client.get(f"/v1/jobs/{solved}/results", params={"format": name})
    assert response.headers["content-disposition"].startswith("attachment")
    assert mark in response.text.splitlines()[0]


def test_an_oem_file_comes_in_the_version_asked_for(service, solved):
    default, first, unknown = (
        service.client.get(f"/v1/jobs/{solved}/results?format=oem{query}")
        for query in ("", "&oem_version=1.0", "&oem_version=3")
    )
    assert [file.text.splitlines()[0] for file in (default, first)] == ["CCSDS_OEM_VERS = 2.0", "CCSDS_OEM_VERS = 1.0"]
    assert unknown.json()["errors"] == [{"field": "oem_version", "detail": "Input should be '1.0' or '2.0'."}]


def test_plots_are_served_in_both_formats(service, solved):
    png, svg, unknown = (
        service.client.get(f"/v1/jobs/{solved}/plots/{name}") for name in ("mass.png", "control.svg", "pie.png")
    )
    assert (png.headers["content-type"], png.content[:4]) == ("image/png", b"\x89PNG")
    assert svg.headers["content-type"] == "image/svg+xml"
    assert "<svg" in svg.text
    assert unknown.status_code == 404
    assert unknown.json()["detail"].endswith(f"Choose from {', '.join(PLOT_NAMES)}, or trade.")


def test_an_oem_file_needs_an_epoch(service):
    response = service.client.get(f"/v1/jobs/{service.client.solve(SHORT)}/results?format=oem")
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, "epoch")


def test_the_stored_request_gives_the_same_transfer(service, solved):
    client = service.client
    again = client.solve(client.get(f"/v1/jobs/{solved}/request").json())
    assert client.job(again)["summary"] == client.job(solved)["summary"]


def test_a_trade_is_a_job_whose_result_is_points(service):
    client = service.client
    job_id = client.solve(TRADE, "/v1/trades")
    quick, slow = Trade.model_validate_json(client.get(f"/v1/jobs/{job_id}/results").content).points
    assert (client.job(job_id)["kind"], client.job(job_id)["summary"]) == ("trade", None)
    assert quick.duration_s < slow.duration_s
    assert quick.propellant_kg > slow.propellant_kg
    assert len(client.get(f"/v1/jobs/{job_id}/results?format=csv").text.splitlines()) == 3
    assert client.get(f"/v1/jobs/{job_id}/results?format=oem").json()["errors"][0]["field"] == "format"


def test_a_running_job_shows_progress_and_stops_when_deleted(service):
    client = service.client
    solver = service.part("solver")
    job_id, queued_id = client.submit(LONG), client.submit(SHORT)
    with client.stream("GET", f"/v1/jobs/{job_id}/events") as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        stream = events(response)
        running = next(job for job in stream if job["progress"] and job["progress"]["stage"] != "starting")
        assert running["status"] == "running"
        assert client.get(f"/v1/jobs/{job_id}").headers["retry-after"] == "1"
        assert client.get(f"/v1/jobs/{job_id}/results").status_code == 409

        assert client.delete(f"/v1/jobs/{queued_id}").json()["status"] == "dismissed"
        assert client.delete(f"/v1/jobs/{job_id}").json()["status"] == "dismissed"
        assert list(stream)[-1]["status"] == "dismissed"
    wait_for(lambda: not is_running(solver), "the solve to stop")
    assert "dismissed" in client.get(f"/v1/jobs/{job_id}/results").json()["detail"]
    client.solve(SHORT)
    assert client.job(queued_id)["attempts"] == 0


def test_cancelling_stops_an_unfinished_job_and_never_deletes(service, solved):
    client, solver = service.client, service.part("solver")
    running, queued = client.wait(client.submit(LONG), "running")["id"], client.submit(SHORT)
    for job_id in (queued, running):
        first, again = (client.post(f"/v1/jobs/{job_id}/cancel").raise_for_status().json() for _ in range(2))
        assert first["status"] == "dismissed"
        assert first == again == client.job(job_id)
    wait_for(lambda: not is_running(solver), "the solve to stop")

    finished = client.job(solved)
    assert client.post(f"/v1/jobs/{solved}/cancel").json() == finished
    assert client.get(f"/v1/jobs/{solved}/results").status_code == 200
    assert client.post("/v1/jobs/none/cancel").status_code == 404


def test_the_stream_of_a_finished_job_has_one_event(service, solved):
    assert list(events(service.client.get(f"/v1/jobs/{solved}/events"))) == [service.client.job(solved)]


def test_deleting_a_finished_job_removes_all_of_it(service):
    client = service.client
    job_id = client.post("/v1/jobs", json=SHORT, headers={"Idempotency-Key": "deleted"}).json()["id"]
    client.wait(job_id, "successful")
    assert client.delete(f"/v1/jobs/{job_id}").status_code == 204
    for route in ("", "/results", "/request", "/events", "/plots/mass.png"):
        assert client.get(f"/v1/jobs/{job_id}{route}").status_code == 404
    assert client.delete(f"/v1/jobs/{job_id}").status_code == 404
    assert job_id not in client.get("/v1/jobs").text
    with service.redis() as store:
        assert store.keys(f"*{job_id}*") == []
    renewed = client.post("/v1/jobs", json=SHORT, headers={"Idempotency-Key": "deleted"}).json()["id"]
    assert client.wait(renewed, "successful")["id"] != job_id


def test_an_idempotency_key_makes_a_retry_the_same_job(service):
    client, headers = service.client, {"Idempotency-Key": "order 17"}
    first = client.post("/v1/jobs", json=SHORT, headers=headers)
    retry = client.post("/v1/jobs", content=json.dumps(SHORT, indent=2, sort_keys=True), headers=headers)
    assert (retry.status_code, retry.json()["id"]) == (201, first.json()["id"])
    for route, request in (("/v1/jobs", SHORT | {"name": "another"}), ("/v1/trades", SHORT)):
        conflict = client.post(route, json=request, headers=headers)
        assert (conflict.status_code, conflict.json()["errors"][0]["field"]) == (422, "Idempotency-Key")
    assert client.wait(first.json()["id"], "successful")["attempts"] == 1


def test_a_name_stays_text(service):
    name = 'Ωρίων "1" <b>%s {0} \\ 🚀'
    assert service.client.job(service.client.solve(SHORT | {"name": name}))["name"] == name


def test_the_openapi_document_is_whole_and_its_example_solves(service):
    response = service.client.get("/openapi.json")
    document = response.json()
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', response.text)) <= set(document["components"]["schemas"])
    assert "HTTPValidationError" not in response.text
    examples = document["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"]["examples"]
    job_id = service.client.submit(next(iter(examples.values()))["value"])
    assert service.client.wait(job_id)["status"] == "successful"


def test_metrics_count_jobs_and_responses_by_route(service):
    before = service.client.metrics()
    service.client.solve(SHORT)
    after = service.client.metrics()
    for name in ("jobs_submitted_total", "jobs_finished_total successful", "jobs_kept"):
        assert after[name] == before[name] + 1
    assert (after["store_up"], after["workers"], after["jobs_queued"], after["jobs_running"]) == (1, 1, 0, 0)
    assert after["http_response_seconds_count GET /v1/jobs/{id} 200"] >= 1


def test_only_the_solving_process_loads_casadi(service, solved):
    service.client.get(f"/v1/jobs/{solved}/results?format=oem").raise_for_status()
    service.client.get(f"/v1/jobs/{solved}/plots/mass.svg").raise_for_status()
    loaded = {
        part: any("casadi" in region.path for region in service.part(part).memory_maps())
        for part in ("api", "worker", "solver")
    }
    assert loaded == {"api": False, "worker": False, "solver": True}
