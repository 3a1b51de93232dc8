"""`solve`, `solve_many` and `trade`: the same results and errors here and on a service."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import httpx
import numpy as np
import psutil
import pytest

import thrustarc
from tests.support.cases import DATED
from tests.support.processes import wait_for
from tests.support.transfers import LONG, SHORT
from thrustarc._client import Client
from thrustarc._request import read_trade, read_transfer

MISSPELT = SHORT | {"limit": {}}
IMPOSSIBLE = SHORT | {"spacecraft": SHORT["spacecraft"] | {"dry_mass_kg": 990}}
OUT_OF_TIME = SHORT | {"solver": {"time_limit_s": 0.001}}


@pytest.fixture(params=["here", "on a service"])
def server(request):
    return None if request.param == "here" else request.getfixturevalue("service").url


def pool_members():
    children = [child for child in psutil.Process().children() if child.status() != psutil.STATUS_ZOMBIE]
    return [child for child in children if "thrustarc._pool_member" in child.cmdline()]


def test_solve_gives_the_solver_s_plan_quietly(server, short, capfd):
    solution = thrustarc.solve(DATED, server=server)
    assert solution.summary.model_dump() == pytest.approx(short.summary.model_dump())
    assert solution.request == short.request
    assert solution.trajectory.mass_kg == pytest.approx(np.array(short.trajectory.mass_kg))
    assert capfd.readouterr() == ("", "")


def test_failures_are_raised(server):
    with pytest.raises(thrustarc.RequestError) as refused:
        thrustarc.solve(IMPOSSIBLE, server=server)
    assert [error.field for error in refused.value.errors] == ["spacecraft.dry_mass_kg"]
    with pytest.raises(thrustarc.SolveError, match="time_limit_s") as failed:
        thrustarc.solve(OUT_OF_TIME, server=server)
    assert failed.value.code == "time_limit"


def test_a_trade_has_a_point_for_each_duration(server):
    trade = thrustarc.trade(SHORT | {"durations_s": np.array([25_000])}, server=server)
    (point,) = trade.points
    assert (point.limit_s, point.flown) == (25_000, True)
    assert 18_900 < point.duration_s < 22_000  # Half an ellipse, and the two burns.
    assert thrustarc.Request(**point.request).limits.max_duration_s == 25_000


def test_many_come_back_in_order_with_each_failure_in_its_place(server, capfd):
    requests = [SHORT | {"name": "first"}, MISSPELT, IMPOSSIBLE, OUT_OF_TIME, "absent.json", SHORT | {"name": "last"}]
    first, misspelt, impossible, late, absent, last = thrustarc.solve_many(
        iter(requests), server=server, workers=2, progress=True
    )
    assert (first.request["name"], last.request["name"]) == ("first", "last")
    fields = [refused.errors[0].field for refused in (misspelt, impossible, absent)]
    assert fields == ["limit", "spacecraft.dry_mass_kg", "request"]
    assert late.code == "time_limit"
    assert capfd.readouterr().err.endswith("100% 6 of 6 done, 4 failed\n")
    assert pool_members() == []
    assert thrustarc.solve_many([], server=server) == []


def test_a_process_that_dies_costs_only_its_own_request():
    with ThreadPoolExecutor() as thread:
        outcomes = thread.submit(thrustarc.solve_many, [LONG, OUT_OF_TIME], workers=1)
        wait_for(pool_members, "the solving process")[0].kill()
        assert [failure.code for failure in outcomes.result()] == ["worker_lost", "time_limit"]


def test_a_batch_outlasts_a_full_queue_and_a_job_that_is_dismissed(start_service, monkeypatch):
    key = "a-key-for-the-library-0123456789"
    service = start_service(api_keys=key, max_queued_jobs=1)
    with pytest.raises(ConnectionError, match="THRUSTARC_API_KEY"):
        thrustarc.solve(SHORT, server=service.url)
    monkeypatch.setenv("THRUSTARC_API_KEY", key)
    with ThreadPoolExecutor() as thread:
        outcomes = thread.submit(thrustarc.solve_many, [LONG, OUT_OF_TIME, SHORT], server=service.url)
        oldest = wait_for(lambda: service.client.get("/v1/jobs").json()["jobs"][1:], "a second job")[-1]
        service.client.delete(f"/v1/jobs/{oldest['id']}")
        dismissed, late, solution = outcomes.result()
    assert (dismissed.code, late.code, solution.summary.burn_count) == ("dismissed", "time_limit", 2)


@pytest.mark.parametrize("route", ["cancel", "absent"], ids=["this service", "a service with no route to cancel"])
def test_an_interrupt_stops_the_unfinished_jobs_and_keeps_one_that_has_just_ended(service, monkeypatch, route):
    job_ids, post = [], httpx.Client.post

    def interrupt_once_the_first_has_ended(_, submission):
        job_ids.extend(job["id"] for job in service.client.get("/v1/jobs?limit=2").json()["jobs"])
        service.client.wait(submission.job_id, "successful")
        raise KeyboardInterrupt

    monkeypatch.setattr(Client, "job", interrupt_once_the_first_has_ended)
    monkeypatch.setattr(httpx.Client, "post", lambda client, url: post(client, url.replace("cancel", route)))
    with pytest.raises(KeyboardInterrupt) as interrupt:
        thrustarc.solve_many([SHORT, LONG], server=service.url)
    assert not hasattr(interrupt.value, "__notes__")
    assert [service.client.job(job_id)["status"] for job_id in job_ids] == ["dismissed", "successful"]


def test_threads_may_solve_at_once(short):
    with ThreadPoolExecutor() as threads:
        masses_kg = [solution.summary.final_mass_kg for solution in threads.map(thrustarc.solve, [SHORT] * 2)]
    assert masses_kg == pytest.approx([short.summary.final_mass_kg] * 2)


def test_a_service_that_is_not_there_is_a_connection_error():
    with socket.socket() as unheard, pytest.raises(ConnectionError, match="does not answer"):
        unheard.bind(("127.0.0.1", 0))
        thrustarc.solve_many([SHORT], server=f"127.0.0.1:{unheard.getsockname()[1]}")


def test_every_form_of_a_request_is_read_alike():
    Path("request.json").write_text(json.dumps(DATED), encoding="utf-16")
    from_numpy = DATED | {"limits": {"max_revolutions": np.int64(1)}, "epoch": np.datetime64("2027-03-20", "ns")}
    forms = ["request.json", Path("request.json"), thrustarc.Request(**DATED), from_numpy]
    forms.append(DATED | {"epoch": date(2027, 3, 20)})
    assert [read_transfer(form) for form in forms] == [read_transfer(DATED)] * len(forms)
    assert read_trade(thrustarc.Request(**DATED)) == read_trade(DATED)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: thrustarc.Request(**MISSPELT), "limit: .* limits"),
        (lambda: thrustarc.solve(thrustarc.Request(**SHORT).model_copy(update={"objective": "x"})), "objective: "),
        (lambda: thrustarc.solve(SHORT | {"limits": {"max_revolutions": np.nan}}), "limits.max_revolutions: .* finite"),
        (lambda: thrustarc.solve(SHORT | {"limits": {"duration_s": np.timedelta64(9, "ns")}}), "limits.duration_s: "),
        (lambda: thrustarc.solve([SHORT]), "request: .* solve_many"),
        (lambda: thrustarc.solve(json.dumps(SHORT)), "request: .* json.loads"),
        (lambda: thrustarc.solve("absent.json"), "request: Cannot read absent.json"),
        (lambda: thrustarc.solve(SHORT, server="ftp://127.0.0.1"), "server: .* no address"),
        (lambda: thrustarc.solve_many(SHORT), "requests: Give a list"),
        (lambda: thrustarc.solve_many([SHORT], workers=0), "workers: Give a whole number"),
    ],
)
def test_bad_input_names_the_field_and_the_remedy(call, words):
    with pytest.raises(thrustarc.RequestError, match=words):
        call()
