"""What the service says of a request without making a job of it."""

import pytest

from app.examples import EXAMPLES
from solver.request.schema import parse_request
from tests.support.transfers import SHORT


def check(service, request):
    return service.client.post("/v1/checks", json=request).raise_for_status().json()


def test_each_example_is_understood_as_it_is_and_makes_no_job(service):
    jobs = service.client.get("/v1/jobs").json()["jobs"]
    for request in EXAMPLES.values():
        answer = check(service, request)
        assert (parse_request(answer["request"]), answer["errors"]) == (parse_request(request), [])
    assert [job["id"] for job in service.client.get("/v1/jobs").json()["jobs"]] == [job["id"] for job in jobs]


def test_each_field_of_an_unfinished_request_is_read_by_itself(service):
    sent = {
        "Spacecraft": {"Mass kg": "1 000", "isp": 300, "max_thrust_n": "1,5"},
        "Objective": "Min Time",
        "model": {"j2": "no", "drag": False},
        "operations": {"no_thrust_s": ["70 min", "90 min"], "Max Burns": 2, "max_burns": 3},
    }
    assert check(service, sent)["request"] == {
        "spacecraft": {"mass_kg": 1000, "isp": 300, "max_thrust_n": "1,5"},
        "objective": "min_time",
        "model": {"j2": False, "drag": False},
        "operations": {"no_thrust_s": [[4200, 5400]], "Max Burns": 2, "max_burns": 3},
    }


@pytest.mark.parametrize(
    "body",
    ["", "[]", '{"name": "cut', '{"a": 1, "a": 2}', '{"name": NaN}', '{"\\ud800": 1}', '{"initial_orbit": [1]}'],
)
def test_the_errors_are_those_of_a_submission(service, body):
    checked, submitted = (service.client.post(route, content=body) for route in ("/v1/checks", "/v1/jobs"))
    assert (checked.status_code, submitted.status_code) == (200, 422)
    assert checked.json()["errors"] == submitted.json()["errors"]


def test_the_physics_is_judged_and_a_large_body_is_refused(service):
    (error,) = check(service, SHORT | {"spacecraft": SHORT["spacecraft"] | {"dry_mass_kg": 990}})["errors"]
    assert error["field"] == "spacecraft.dry_mass_kg"
    assert service.client.post("/v1/checks", content=b" " * 2_000_000).status_code == 413


def test_a_tle_and_a_state_have_their_orbits_before_the_rest_is_given(service):
    circle = {"position_km": [7000, 0, 0], "velocity_km_s": [0, 0, (398600.4418 / 7000) ** 0.5], "moving": True}
    ends = {"initial_orbit": EXAMPLES["raise-from-tle"]["initial_orbit"], "target_orbit": circle}
    start, target = check(service, ends)["orbits"].values()
    # The TLE's mean motion puts it 353 km up; J2 moves the osculating apsides by some kilometres.
    assert 335 < start["periapsis_altitude_km"] < start["apoapsis_altitude_km"] < 370
    assert (start["inclination_deg"], start["epoch"][:16]) == (pytest.approx(51.64, abs=0.1), "2008-09-20T12:25")
    apsides = dict.fromkeys(("periapsis_altitude_km", "apoapsis_altitude_km"), 7000 - 6378.137)
    assert target == pytest.approx(apsides | {"inclination_deg": 90, "epoch": None})
    assert check(service, SHORT)["orbits"] == {}
