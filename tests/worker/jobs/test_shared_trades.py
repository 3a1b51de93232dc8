"""A trade over two real workers. The helper is held on its point by freezing its solving process beforehand."""

import json
from dataclasses import dataclass

import psutil
import pytest

from solver.request.resolution import resolve
from solver.request.schema import parse_trade_request
from solver.studies.trade import trade
from tests.support.processes import is_running, kill, wait_for
from tests.support.service import Service
from tests.support.transfers import FLOWN_TRADE, SHORT

POINT_COUNT = len(FLOWN_TRADE["durations_s"])


@dataclass
class HeldTrade:
    id: str
    owner: psutil.Process
    helper_s_solver: psutil.Process


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("trades"), workers=2, lease_s=2) as running:
        yield running


@pytest.fixture(scope="module")
def alone():
    curve = trade(resolve(parse_trade_request(FLOWN_TRADE))).model_dump(mode="json", exclude={"wall_s"})
    assert [point["flown"] for point in curve["points"]] == [True] * (POINT_COUNT - 1)
    assert any(note.startswith("No point at") for note in curve["notes"])
    return curve


@pytest.fixture
def held(service):
    """A trade that waits for its last point, which the helper holds."""
    return wait_for(lambda: try_to_hold(service), "a helper to take a point")


def try_to_hold(service):
    """None if the owner had taken every point before the helper woke."""
    solvers = wait_for(lambda: len(found := service.parts("solver")) == 2 and found, "both solving processes")
    wait_for(lambda: all(x.nice() > x.parent().nice() and x.status() == "sleeping" for x in solvers), "them to idle")
    for solver in solvers:
        solver.suspend()
    job_id = service.client.submit(FLOWN_TRADE, "/v1/trades")
    (started,) = wait_for(lambda: service.log_entries(job=job_id, message="job started"), "the trade to start")
    owner_s, helper_s = sorted(solvers, key=lambda solver: solver.parent().ppid() != started["pid"])
    owner_s.resume()
    with service.redis() as store:

        def is_held():
            has_helper = service.log_entries(job=job_id, message="point started")
            return has_helper and store.hlen(f"thrustarc:points:{job_id}") == POINT_COUNT - 1

        wait_for(lambda: is_held() or service.client.job(job_id)["finished"], "the owner to run out of points")
        if is_held():
            return HeldTrade(job_id, psutil.Process(started["pid"]), helper_s)
    helper_s.resume()
    return None


def result(service, job_id):
    curve = service.client.get(f"/v1/jobs/{job_id}/results").raise_for_status().json()
    del curve["wall_s"]
    return curve


def keys_of_points(service):
    with service.redis() as store:
        return [key for name in ("points:*", "unflown:*", "trades") for key in store.keys(f"thrustarc:{name}")]


def test_two_workers_give_the_trade_of_one_process_as_one_job(service, held, alone):
    job = service.client.job(held.id)
    assert (job["status"], service.client.metrics()["jobs_running"]) == ("running", 1)
    last_point = POINT_COUNT / (POINT_COUNT + 1)
    wait_for(lambda: service.client.job(held.id)["progress"]["fraction"] == last_point, "the progress")
    held.helper_s_solver.resume()
    assert service.client.wait(held.id, "successful")["attempts"] == 1
    assert result(service, held.id) == alone
    wait_for(lambda: service.log_entries(job=held.id, message="point finished"), "the helper's entry")
    assert keys_of_points(service) == []


def test_a_point_whose_solving_process_is_killed_goes_to_the_owner(service, held, alone):
    kill(held.helper_s_solver)
    assert service.client.wait(held.id, "successful")["attempts"] == 1
    assert result(service, held.id) == alone


def test_a_helper_drops_its_point_for_a_waiting_job(service, held):
    # The owner would take the point and then the job, if it could go on.
    owner_s_solver = held.owner.children()[0].children()[0]
    owner_s_solver.suspend()
    service.client.solve(SHORT)
    assert not is_running(held.helper_s_solver)
    owner_s_solver.resume()
    assert service.client.wait(held.id, "successful")["attempts"] == 1


def test_a_dismissal_stops_the_helper_too(service, held):
    owner_s_solver = held.owner.children()[0].children()[0]
    assert service.client.delete(f"/v1/jobs/{held.id}").json()["status"] == "dismissed"
    wait_for(lambda: not (is_running(held.helper_s_solver) or is_running(owner_s_solver)), "both solves to stop")
    assert keys_of_points(service) == []


def test_finished_points_outlive_the_trade_s_own_worker(service, held, alone):
    with service.redis() as store:
        key = f"thrustarc:points:{held.id}"
        outcomes = {duration: json.loads(outcome) for duration, outcome in store.hgetall(key).items()}
        duration, point = next(item for item in outcomes.items() if "flown" in item[1])
        store.hset(key, duration, json.dumps(point | {"revolutions": -1.0}))  # Solving it again would undo this.
    kill(held.owner)
    held.helper_s_solver.resume()
    assert service.client.wait(held.id, "successful")["attempts"] == 2
    marked = [x | {"revolutions": -1.0} if x == point else x for x in alone["points"]]
    assert result(service, held.id) == alone | {"points": marked}
