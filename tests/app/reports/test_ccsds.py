"""What the OEM and the OPM share: the object, the frame and the epoch that they name."""

import re

import pytest
from sgp4.io import fix_checksum

from app.examples import EXAMPLES
from app.reports.exports import export
from solver.errors import RequestError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve
from tests.support.cases import DATED, with_request

ISS = EXAMPLES["raise-from-tle"]["initial_orbit"]["tle"]
pytestmark = pytest.mark.parametrize("file_format", ["oem", "opm"])


def keyword(solution, file_format, key):
    return re.search(rf"^(?:{key}) = (.*)$", export(solution, file_format).content.decode(), re.MULTILINE)[1]


@pytest.mark.parametrize(
    ("designator", "object_id"),
    [("98067A  ", "1998-067A"), ("57001B  ", "1957-001B"), ("24149ABC", "2024-149ABC"), (" " * 8, "UNKNOWN")],
)
def test_the_object_is_the_one_of_the_initial_tle(held, file_format, designator, object_id):
    lines = [fix_checksum(ISS[0].replace("98067A  ", designator)), ISS[1]]
    assert keyword(with_request(held, initial_orbit={"tle": lines}, epoch=None), file_format, "OBJECT_ID") == object_id


def test_a_target_s_tle_does_not_name_the_object(held, file_format):
    assert keyword(with_request(held, target_orbit={"tle": ISS}, epoch=None), file_format, "OBJECT_ID") == "UNKNOWN"


@pytest.mark.parametrize("frame", ["ICRF", "icrf3", "EME 2000", "J2000", "MarsMJ2000Eq", "ECLIPJ2000", "GCRF"])
@pytest.mark.parametrize("model", [{"j2": True}, {"zonal_degree": 2}])
def test_another_body_s_equator_is_not_passed_off_as_earth_s(held, file_format, frame, model):
    with pytest.raises(RequestError, match="the z axis is the body's own pole") as refused:
        export(with_request(held, body={"name": "mars", "frame": frame}, model=model), file_format)
    assert [error.field for error in refused.value.errors] == ["body.frame"]


@pytest.mark.parametrize(
    ("body", "j2"),
    [
        ({"frame": "MCI"}, True),
        ({"frame": "MME2000"}, True),
        ({"frame": "ICRF"}, False),
        ({"frame": "ICRF", "j2": 0}, True),
    ],
)
def test_a_frame_that_can_be_true_is_written(file_format, body, j2):
    orbit = {"altitude_km": 400, "inclination_deg": 93}
    ends = {"initial_orbit": orbit, "target_orbit": orbit, "operations": {"steering": "inertial"}}
    at_mars = solve(resolve(parse_request(DATED | ends | {"body": {"name": "mars"} | body, "model": {"j2": j2}})))
    assert keyword(at_mars, file_format, "REF_FRAME") == body["frame"]


def test_the_frame_that_is_suggested_is_not_then_refused(held, file_format):
    with pytest.raises(RequestError, match='such as "MCI"'):
        export(with_request(held, body={"name": "mars"}, model={"j2": True}), file_format)


def test_a_plan_may_start_in_a_leap_second(held, file_format):
    leaping = with_request(held, epoch="2016-12-31T23:59:60.25Z")
    assert keyword(leaping, file_format, "EPOCH|START_TIME") == "2016-12-31T23:59:60.250000"
