import json
import math
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.examples import EXAMPLES
from solver.errors import RequestError
from solver.request.resolution import resolve
from solver.request.schema import Request, TradeRequest, parse_request, parse_trade_request
from solver.request.screening import screen

STATE = {"position_km": [7000, 0, 0], "velocity_km_s": [0, 7.5, 1]}
TLE = EXAMPLES["raise-from-tle"]["initial_orbit"]["tle"]
NOON = datetime(2027, 3, 20, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"spacecraft.mass": 5}, "spacecraft.mass", "nearest known name is mass_kg"),
        ({"spacecraft.thrust_n": 5}, "spacecraft.thrust_n", "nearest known name is max_thrust_n"),
        ({"limts": {}}, "limts", "nearest known name is limits"),
        ({"max_revolutions": 5}, "max_revolutions", "limits.max_revolutions"),
        ({"durations_s": [5]}, "durations_s", "Unknown field"),
        ({"spacecraft.Mass_KG": 5}, "spacecraft.mass_kg", "twice"),
        ({"spacecraft.mass_kg": None}, "spacecraft.mass_kg", "required"),
        ({"spacecraft.mass_kg": True}, "spacecraft.mass_kg", "not true"),
        ({"spacecraft.mass_kg": math.nan}, "spacecraft.mass_kg", "finite"),
        ({"spacecraft.mass_kg": 10**5000}, "spacecraft.mass_kg", "finite"),
        ({"spacecraft.mass_kg": "1e999"}, "spacecraft.mass_kg", "finite"),
        ({"spacecraft.mass_kg": 1e200}, "spacecraft.mass_kg", "at most"),
        ({"spacecraft.mass_kg": 1e-200}, "spacecraft.mass_kg", "at least"),
        ({"spacecraft.mass_kg": "1,000"}, "spacecraft.mass_kg", "comma"),
        ({"spacecraft.mass_kg": "28,5"}, "spacecraft.mass_kg", "decimal comma"),
        ({"spacecraft.mass_kg": "10²"}, "spacecraft.mass_kg", "not a number"),
        ({"spacecraft.mass_kg": "2 t"}, "spacecraft.mass_kg", "unit"),
        ({"spacecraft.dry_mass_kg": 1001}, "spacecraft.dry_mass_kg", "more than mass_kg"),
        ({"spacecraft": [1]}, "spacecraft", "JSON object"),
        ({"initial_orbit.inclination_deg": None}, "initial_orbit.inclination_deg", "needs it"),
        ({"initial_orbit.inclination_deg": 181}, "initial_orbit.inclination_deg", "at most 180"),
        ({"initial_orbit.altitude_km": None}, "initial_orbit", "size"),
        ({"initial_orbit.eccentricity": 0.1}, "initial_orbit.altitude_km", "one way"),
        ({"initial_orbit": {"eccentricity": 0, "inclination_deg": 0}}, "initial_orbit.semi_major_axis_km", "both"),
        ({"initial_orbit": STATE | {"raan_deg": 0}}, "initial_orbit.raan_deg", "Remove raan_deg"),
        ({"initial_orbit": {"position_km": [7000, 0, 0]}}, "initial_orbit.velocity_km_s", "both"),
        ({"initial_orbit": STATE | {"position_km": [1, 2]}}, "initial_orbit.position_km", "3 numbers"),
        ({"initial_orbit": STATE | {"position_km": [1, "x", 3]}}, "initial_orbit.position_km.1", "not a number"),
        ({"initial_orbit.tle": TLE}, "initial_orbit.altitude_km", "in full by tle"),
        ({"initial_orbit": {"tle": TLE[:1]}}, "initial_orbit.tle", "two lines"),
        ({"target_orbit": {}}, "target_orbit", "fixes nothing"),
        ({"target_orbit": {"eccentricity": 1}}, "target_orbit.eccentricity", "closed"),
        (
            {"target_orbit": {"periapsis_radius_km": 9e3, "apoapsis_radius_km": 8e3}},
            "target_orbit.periapsis_radius_km",
            "Swap",
        ),
        ({"target_orbit": STATE}, "limits.duration_s", "arrival"),
        ({"target_orbit": STATE, "objective": "min_time"}, "objective", "min_fuel"),
        ({"objective": "min_time", "limits.duration_s": 9}, "limits.duration_s", "max_duration_s"),
        ({"objective": "cheap"}, "objective", "'min_fuel' or 'min_time'"),
        ({"limits": {"duration_s": 9, "max_duration_s": 8}}, "limits.duration_s", "more than"),
        ({"limits": {"min_altitude_km": 9, "max_altitude_km": 8}}, "limits.min_altitude_km", "more than"),
        ({"model.eclipses": True}, "epoch", "Add the epoch"),
        ({"model.j2": 1.08e-3}, "model.j2", "true or false"),
        ({"body.frame": "A\nB = C"}, "body.frame", "no name"),
        ({"name": "x" * 201}, "name", "200"),
        ({"name": "\ud800"}, "name", "surrogate"),
        ({"epoch": "03/04/2027"}, "epoch", "2027-03-04 or 2027-04-03"),
        ({"epoch": "20/03/27"}, "epoch", "four digits"),
        ({"epoch": "March 2027"}, "epoch", "a day"),
        ({"epoch": "2027-02-30"}, "epoch", "not a date"),
        ({"epoch": "2027-366"}, "epoch", "no day 366"),
        ({"epoch": "2027-03-20 12:00 CST"}, "epoch", "CST"),
        ({"epoch": "0001-01-01T00:00+05:00"}, "epoch", "1900"),
        ({"epoch": "2017-12-31T23:59:60Z"}, "epoch", "not one of UTC's leap seconds"),
        ({"epoch": "2016-12-31T23:59:60+01:00"}, "epoch", "not one of UTC's leap seconds"),
        ({"epoch": "2016-12-31T23:59:61Z"}, "epoch", "not a date"),
        ({"epoch": 61484.5}, "epoch", "ISO 8601"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_names_its_field_and_the_remedy(changed, changes, field, words):
    with pytest.raises(RequestError) as raised:
        parse_request(changed(changes))
    (error,) = raised.value.errors
    assert error.field == field
    assert words in error.detail


def test_faults_in_several_sections_come_together(changed):
    with pytest.raises(RequestError) as raised:
        parse_request(changed({"spacecraft.isp_s": 0, "limits.max_revolutions": -1}))
    assert [error.field for error in raised.value.errors] == ["spacecraft.isp_s", "limits.max_revolutions"]


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ({"spacecraft": {" Mass_KG ": " 1e3", "MAX THRUST N": "+100.", "isp-s": "1\u202f000"}}, {}),
        ({"target_orbit.altitude_km": "35,786.0"}, {}),
        ({"initial_orbit.raan_deg": "\u221210"}, {"initial_orbit.raan_deg": -10}),
        ({"objective": " Min Time "}, {"objective": "min_time"}),
        ({"body.name": "MARS ", "solver.effort": "Quick"}, {"body.name": "mars", "solver.effort": "quick"}),
        ({"model": {"J2": "TRUE", "eclipses": 0}}, {"model.j2": True}),
        ({"name": " Cafe\u0301\xa0run "}, {"name": "Caf\xe9 run"}),
        ({"name": "\x1b[32mone\x1b[0m\r\ntwo\tthree\0"}, {"name": "one two three"}),
        ({"limits": None, "epoch": None, "solver.effort": None}, {}),
        ({"initial_orbit": {"tle": "ISS\r\n{}  \r\n{}\r\n".format(*TLE)}}, {"initial_orbit": {"tle": TLE}}),
    ],
)
def test_ordinary_forms_read_as_the_clean_one(changed, typed, clean):
    assert parse_request(changed(typed)) == parse_request(changed(clean))


@pytest.mark.parametrize(
    "typed",
    [
        "2027-03-20T12:00:00Z",
        " 2027-03-20t12:00:00.000z ",
        "2027-03-20 12:00",
        "2027-03-20 12:00:00 UTC",
        "2027-03-20T14:00:00+02:00",
        "2027-03-20 14:00 UTC+2",
        "20 Mar 2027 07:00 GMT-0500",
        "20270320T120000Z",
        "2027-079T12:00:00",
        "2027/3/20 12:00",
        "20 Mar 2027 12:00:00.000 UTCG",
        "Sat, 20 Mar 2027 12:00:00 GMT",
        "March 20th, 2027 12:00 PM",
        "20.03.2027 12:00",
        "3/20/2027 12:00",
    ],
)
def test_spellings_of_a_date(changed, typed):
    assert parse_request(changed({"epoch": typed})).epoch == NOON


@pytest.mark.parametrize("typed", ["2027/03/04", "4 March 2027", "04-Mar-2027", "Mar 4, 2027"])
def test_a_small_day_is_not_taken_for_the_month(changed, typed):
    assert parse_request(changed({"epoch": typed})).epoch == datetime(2027, 3, 4, tzinfo=UTC)


def test_a_trade_takes_a_bounded_list_of_durations(changed):
    assert parse_trade_request(changed({"durations_s": [5e4, "6e4"]})).durations_s == (5e4, 6e4)
    for changes, words in (
        ({"durations_s": []}, "1 to 50"),
        ({"durations_s": [1] * 51}, "1 to 50"),
        ({"target_orbit": STATE, "limits.duration_s": 9}, "one duration"),
    ):
        with pytest.raises(RequestError, match=words):
            parse_trade_request(changed(changes))


def test_the_schema_describes_every_field_and_its_example_is_good():
    schema = TradeRequest.model_json_schema()
    for part in (schema, *schema["$defs"].values()):
        assert all("description" in field or "$ref" in field for field in part["properties"].values())
    assert parse_request(schema["examples"][0]).name == "LEO to GEO"


PATHS = [
    (section, name)
    for section, field in Request.model_fields.items()
    for name in (None, *getattr(field.annotation, "model_fields", ()))
]
NUMBERS = st.floats() | st.integers() | st.floats(-13, 15).map(lambda power: 10**power) | st.floats(0, 1)
TEXTS = st.text() | st.text("0123456789-:/.+ TZ", max_size=24)
VALUES = NUMBERS | st.lists(NUMBERS, min_size=3, max_size=3) | TEXTS | st.sampled_from([None, True, [], {}, [[]]])


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(EXAMPLES)), st.lists(st.tuples(st.sampled_from(PATHS), VALUES), min_size=1, max_size=2))
def test_any_value_anywhere_is_understood_or_refused_in_words(example, edits):
    data = json.loads(json.dumps(EXAMPLES[example]))
    for (section, name), value in edits:
        part = data.get(section)
        data[section] = value if name is None else (part if isinstance(part, dict) else {}) | {name: value}
    try:
        request = parse_request(data)
        screen(resolve(request))
    except RequestError as refusal:
        assert refusal.errors
        assert all(error.field.encode() and error.detail.encode().endswith(b".") for error in refusal.errors)
    else:
        filled = json.loads(json.dumps(resolve(request).echo, allow_nan=False))
        assert resolve(parse_request(filled)).echo == filled


@pytest.mark.parametrize("path", ["spacecraft.colour", "limits.budget", "priority", "initial_orbit.max_tilt"])
def test_no_name_is_suggested_that_is_not_near(changed, path):
    with pytest.raises(RequestError, match=r"Unknown field\. The fields here are"):
        parse_request(changed({path: 1}))
