import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.errors import RequestError
from solver.request.operations import MAX_WINDOWS
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.screening import screen

EPOCH = {"epoch": "2016-12-31T12:00:00Z"}  # A leap second follows at midnight.


def screened(request):
    spec = resolve(parse_request(request))
    screen(spec)
    return spec


@pytest.mark.parametrize(
    ("rules", "more", "field", "words"),
    [
        ({"min_burn_s": 900, "max_burn_s": 600}, {}, "operations.min_burn_s", "Lower it to 600"),
        ({"max_burns": 2, "max_burn_s": 60}, {}, "operations.max_burn_s", "allows 120 s"),
        ({"max_burn_s": 0.5}, {}, "operations.max_burn_s", "limit of 10000"),
        ({"max_burns": 0}, {}, "operations.max_burns", "at least 1"),
        ({"max_burns": 2.5}, {}, "operations.max_burns", "Give 2 or 3"),
        ({"min_burn_s": 1e6}, {}, "operations.min_burn_s", "propellant"),
        (
            {"min_burn_s": 5e4, "no_thrust_s": [[4e4, 5e4]]},
            {"limits.max_duration_s": 9e4},
            "operations.min_burn_s",
            "40000",
        ),
        ({"max_burn_s": 600, "min_coast_s": 9000}, {"limits.max_duration_s": 2e5}, "operations.min_coast_s", "Allow"),
        ({"max_burn_s": 10, "min_coast_s": 1e5}, {}, "operations.min_coast_s", "revolutions"),
        ({"no_thrust_s": [[0, 19e4]]}, {"limits.max_duration_s": 2e5}, "operations.no_thrust_s", "shorten"),
        ({"no_thrust_s": [[0, 5], [600, 60]]}, {}, "operations.no_thrust_s.1", "not a length"),
        ({"no_thrust_s": [[0, 5, 9]]}, {}, "operations.no_thrust_s.0", "pair"),
        ({"no_thrust_s": [[-5, 5]]}, {}, "operations.no_thrust_s.0", "from its start"),
        ({"no_thrust_s": [[0, "soon"]]}, {}, "operations.no_thrust_s.0", "neither a duration nor a date"),
        ({"no_thrust_s": [[0, "03/04/2027"]]}, EPOCH, "operations.no_thrust_s.0", "ambiguous"),
        ({"no_thrust_s": [[0, "2027-03-20T12:00:00Z"]]}, {}, "epoch", "holds a date"),
        ({"no_thrust_s": [[0, 1]] * (MAX_WINDOWS + 1)}, {}, "operations.no_thrust_s", f"at most {MAX_WINDOWS}"),
        ({"steering": "fixed"}, {}, "operations.steering", "inertial"),
        ({}, {"max_burns": 3}, "max_burns", "operations.max_burns"),
    ],
)
def test_a_bad_rule_is_refused_by_name(changed, rules, more, field, words):
    with pytest.raises(RequestError) as refused:
        screened(changed({"operations": rules, **more}))
    (error,) = refused.value.errors
    assert error.field == field
    assert words in error.detail


def test_each_value_that_a_refusal_advises_is_taken(changed):
    with pytest.raises(RequestError) as refused:
        screened(changed({"operations": {"max_burns": 2, "max_burn_s": 60}}))
    longest_s, count = map(int, re.findall(r"about (\d+)", str(refused.value)))
    for rules in ({"max_burns": 2, "max_burn_s": longest_s}, {"max_burns": count, "max_burn_s": 60}):
        assert screened(changed({"operations": rules})).rules


def test_windows_come_in_any_order_and_as_dates(changed):
    windows = [["2017-01-01 00:00", "2017-01-01T01:00:00Z"], ["50", 200], [100, 300], ["30 Dec 2016", 10], [7, 7]]
    spec = screened(changed({"operations": {"no_thrust_s": windows}, **EPOCH}))
    assert spec.rules.windows_s == ((0, 10), (50, 300), (43201, 46801))
    assert screened(spec.echo).rules == spec.rules


def test_one_pair_is_one_window_and_nothing_is_no_rule(changed):
    assert screened(changed({"operations": {"no_thrust_s": [0, 600]}})).rules.windows_s == ((0, 600),)
    assert not screened(changed({"operations": {"no_thrust_s": [], "steering": "Free", "min_burn_s": 0}})).rules


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(0, 100), min_size=2, max_size=2).map(sorted), max_size=6), st.integers(1, 150))
def test_the_open_time_is_what_no_window_covers(changed, windows, time_s):
    rules = resolve(parse_request(changed({"operations": {"no_thrust_s": windows}}))).rules
    is_open = [not any(start <= second < end for start, end in windows) for second in range(time_s)]
    assert rules.open_s(time_s) == pytest.approx(sum(is_open))
    assert rules.elapsed_s(sum(is_open)) == max((x + 1 for x in range(time_s) if is_open[x]), default=0)
