"""A leap second is an instant of its own, between 23:59:59 and midnight."""

from datetime import datetime

import pytest

from solver.request.resolution import resolve
from solver.request.schema import parse_request

LEAP = "2016-12-31T23:59:60Z"


@pytest.mark.parametrize(
    ("typed", "understood"),
    [
        (LEAP, LEAP),
        ("2016-366T23:59:60", LEAP),
        ("20161231T235960Z", LEAP),
        ("2017-01-01 08:59:60 UTC+9", LEAP),
        ("30 Jun 2015 23:59:60.500 UTCG", "2015-06-30T23:59:60.500000Z"),
        ("2016-12-31T23:59:59.60Z", "2016-12-31T23:59:59.600000Z"),
        (datetime(2027, 12, 31, 23, 59, 59, fold=1), "2027-12-31T23:59:59Z"),
    ],
)
def test_the_epoch_is_repeated_as_the_same_instant(changed, typed, understood):
    assert resolve(parse_request(changed({"epoch": typed}))).echo["epoch"] == understood


@pytest.mark.parametrize(
    ("epoch", "window", "seconds"),
    [
        (LEAP, ["2017-01-01T00:00:00Z", "2017-01-01T00:01:00Z"], (1, 61)),
        ("2016-12-31T23:59:00Z", [LEAP, "2017-01-01T00:00:00Z"], (60, 61)),
    ],
)
@pytest.mark.parametrize("mode", ["json", "python"])
def test_it_lasts_a_second_in_a_request_that_is_sent_on(changed, epoch, window, seconds, mode):
    sent = parse_request(changed({"epoch": epoch, "operations.no_thrust_s": [window]})).model_dump(mode=mode)
    assert resolve(parse_request(sent)).rules.windows_s == (seconds,)
