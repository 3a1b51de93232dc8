from datetime import timedelta

import pytest

from solver.errors import RequestError
from solver.request.durations import read_duration
from solver.request.schema import parse_request, parse_trade_request
from worker.settings import WorkerSettings


@pytest.mark.parametrize(
    ("typed", "seconds"),
    [
        ("7 h", 25200),
        ("30d", 2592000),
        (" 1.5 Hours ", 5400),
        ("1 d 12 h", 129600),
        ("1 day, 30 min", 88200),
        ("2 w", 1209600),
        ("1 yr", 31557600),
        ("86 400 s", 86400),
        ("1e3 s", 1000),
        ("1e3", 1000),
        ("P30D", 2592000),
        ("pt1h30m", 5400),
        ("P1DT0,5S", 86400.5),
        ("P0Y0M2DT0H", 172800),
        (timedelta(hours=7), 25200),
    ],
)
def test_a_duration_takes_its_unit(typed, seconds):
    assert read_duration(typed) == seconds


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("5 m", "minutes or months"),
        ("P1M", "months"),
        ("1,5 h", "decimal comma"),
        ("1:30", "not a duration"),
        ("7 km", "not a duration"),
        ("-7 h", "not a duration"),
        ("1 h 30", "not a duration"),
        ("PT", "not a duration"),
        ("10² s", "not a number"),
        ("1e400 d", "finite"),
    ],
)
def test_what_could_mean_two_things_is_refused(changed, typed, words):
    with pytest.raises(RequestError, match=f"limits.max_duration_s.*{words}"):
        parse_request(changed({"limits.max_duration_s": typed}))


def test_every_field_in_seconds_takes_a_unit(changed):
    def request(hour):
        rules = {"max_burn_s": hour, "min_burn_s": hour, "min_coast_s": hour, "no_thrust_s": [[0, hour]]}
        limits = {"duration_s": hour, "max_duration_s": hour}
        return changed({"operations": rules, "limits": limits, "solver.time_limit_s": hour, "durations_s": [hour]})

    assert parse_trade_request(request("1 h")) == parse_trade_request(request(3600))
    assert WorkerSettings(time_limit_s="2 h", lease_s="PT1M").model_dump(include={"time_limit_s", "lease_s"}) == {
        "time_limit_s": 7200,
        "lease_s": 60,
    }
