"""The form sends what was asked, says what was understood, and loses nothing that was typed."""

import json
import re
from contextlib import suppress

import psutil
import pytest
from playwright.sync_api import Page, expect

from app.examples import EXAMPLES
from solver.request.schema import parse_request
from tests.support.cases import DATED
from tests.support.page import choose, field, fill, load, open_job_id, press, request_in
from tests.support.transfers import SHORT

WINDOWS, DURATIONS = "operations.no_thrust_s", "durations_s"
# It needs no search, so its job costs next to nothing.
ON_TARGET = SHORT | {"target_orbit": SHORT["initial_orbit"]}


@pytest.fixture
def form(page, service) -> Page:
    page.goto(service.url)
    expect(field(page, "name")).to_be_visible()
    return page


def understood(service, page):
    return service.client.post("/v1/checks", json=request_in(page)).json()["request"]


def posted(page, button):
    """Return the route and the body that a press of the button sends."""
    with page.expect_request(re.compile(r"/v1/(jobs|trades)$")) as sent:
        press(page, button)
    return sent.value.url.rpartition("/")[2], sent.value.post_data_json


def test_times_are_read_as_they_are_meant_and_the_reading_is_shown(form, service):
    for typed, seconds, shown in [
        ("70 to 90 min", [[4200, 5400]], "1 h 10 min to 1 h 30 min"),
        ("0 to 12 h\n1 d 12 h to 2 d", [[0, 43200], [129600, 172800]], "0 s to 12 h; 1 d 12 h to 2 d"),
        ("[[0, 43200]]", [[0, 43200]], "0 s to 12 h"),
        ("600 s to March 20, 2027", [[600, "2027-03-20T00:00:00Z"]], "10 min to 2027-03-20 00:00:00 UTC"),
    ]:
        fill(form, WINDOWS, typed)
        expect(field(form, f"{WINDOWS}-reading")).to_have_text(f"Read as {shown}")
        assert understood(service, form)["operations"]["no_thrust_s"] == seconds
    for typed, seconds, shown in [
        ("55, 60, 90 min", [3300, 3600, 5400], "55 min; 1 h; 1 h 30 min"),
        ("1 d 12 h", [129600], "1 d 12 h"),
        ("1 000; 2e3", [1000, 2000], "16 min 40 s; 33 min 20 s"),
    ]:
        fill(form, DURATIONS, typed)
        expect(field(form, f"{DURATIONS}-reading")).to_have_text(f"Read as {shown}")
        assert understood(service, form)[DURATIONS] == seconds
    form.get_by_label("Duration, at most: unit").select_option("h")
    fill(form, "limits.max_duration_s", "1 000")
    expect(field(form, "limits.max_duration_s-reading")).to_have_text("Read as 41 d 16 h")
    assert understood(service, form)["limits"] == {"max_duration_s": 3_600_000}


def test_text_that_could_mean_two_things_is_not_sent(form):
    submissions = []
    form.on("request", lambda call: call.url.endswith(("/v1/jobs", "/v1/trades")) and submissions.append(call))
    choose(form, "leo-to-geo")
    for path, typed, advice in [
        ("target_orbit.altitude_km", "+30", "looks like a change"),
        (DURATIONS, "100,200,300", "Put a space after a comma"),
        (DURATIONS, "30 d 45 d", "holds several times"),
        (DURATIONS, "90 min; 120", "Give “120” its unit"),
        (WINDOWS, "1,5 h", "no pair of times"),
    ]:
        fill(form, path, typed)
        press(form, "Trade curve")
        expect(field(form, f"{path}-error")).to_contain_text(advice)
    form.get_by_label("Target orbit, given as").select_option("Position and velocity")
    fill(form, "target_orbit.position_km", "7000")
    press(form, "Solve")
    expect(field(form, "target_orbit.position_km-error")).to_contain_text("Give all of x, y and z")
    assert submissions == []


def test_the_orbit_of_a_tle_is_shown_before_the_rest_is_typed(form):
    form.get_by_label("Initial orbit, given as").select_option("Two-line elements")
    fill(form, "initial_orbit.tle", "\n".join(EXAMPLES["raise-from-tle"]["initial_orbit"]["tle"]))
    # The TLE's 51.64 degrees are a mean from the equator of 2008, which is 0.05 from that of EME2000.
    orbit = "341.8 by 353.0 km in altitude, inclined 51.58°; osculating at 2008-09-20 12:25:40 UTC."
    expect(field(form, "initial_orbit-reading")).to_have_text(orbit)


def test_a_force_that_is_off_stays_off_from_a_file_and_from_an_old_job(form, service):
    craft = SHORT["spacecraft"] | {"drag_area_m2": 2}
    request = DATED | ON_TARGET | {"spacecraft": craft, "model": {"full": True, "drag": False, "third_bodies": []}}
    load(form, request)
    expect(field(form, "model.drag").locator(":checked")).to_have_text("Off")
    assert parse_request(posted(form, "Solve")[1]) == parse_request(request)
    service.client.wait(open_job_id(form))
    choose(form, "")
    press(form, "New job from this")
    fill(form, "name", request["name"])
    assert parse_request(request_in(form)) == parse_request(request)


def test_a_faulty_file_loses_no_field_and_a_misspelt_one_is_named(form):
    craft = {"mass_kg": 1000, "max_thrust_n": 1000}
    spelt = {"objective": "Min Time", "model": {"j2": "no"}, "Operations": {"steering": "Inertial"}}
    load(form, SHORT | spelt | {"spacecraft": craft, "limits": {"max_revolutons": 3}})
    expect(field(form, "spacecraft.isp_s-error")).to_contain_text("required")
    expect(field(form, "json-error")).to_contain_text("limits.max_revolutons: Unknown field")
    expect(field(form, "carried")).to_contain_text("limits.max_revolutons")
    expect(field(form, "operations.steering")).to_have_value('"inertial"')
    fill(form, "spacecraft.isp_s", "1000")
    plain = {"objective": "min_time", "model": {"j2": False}, "operations": {"steering": "inertial"}}
    assert request_in(form) == SHORT | plain | {"name": "LEO to GEO (edited)", "limits": {"max_revolutons": 3}}


def test_the_json_can_be_edited_and_no_control_writes_over_a_broken_one(form):
    fill(form, "json", '{"Spacecraft": {"mass kg": "1 500"},')
    expect(field(form, "json-error")).to_contain_text("The JSON is broken at line 1")
    expect(field(form, "spacecraft.mass_kg")).to_be_disabled()
    form.reload()
    expect(field(form, "json")).to_have_value('{"Spacecraft": {"mass kg": "1 500"},')

    fill(form, "json", '{"Spacecraft": {"mass kg": "1 500"}, "target_orbit": {"eccentricity": [0, 0.1]}}')
    expect(field(form, "spacecraft.mass_kg")).to_have_value("1500")
    expect(field(form, "target_orbit.eccentricity")).to_have_value("[0,0.1]")
    fill(form, "spacecraft.isp_s", "300")
    assert request_in(form) == {
        "spacecraft": {"mass_kg": 1500, "isp_s": 300},
        "target_orbit": {"eccentricity": [0, 0.1]},
    }


def test_a_field_that_is_added_to_the_schema_gets_a_control_and_the_form_stays_short(page, service):
    reference = service.client.get("/openapi.json").json()
    schemas = reference["components"]["schemas"]
    schemas["Spacecraft"]["properties"] |= {"array_kw": {"type": "number"}, "warm_up_s": {"type": "number"}}
    schemas["TradeRequest"]["properties"]["legs"] = {"type": "array"}
    page.route("**/openapi.json", lambda route: route.fulfill(json=reference))
    page.goto(service.url)
    expect(page.locator("#fields :is(input, select, textarea):visible")).to_have_count(15)
    for path, text in {"spacecraft.array_kw": "5", "spacecraft.warm_up_s": "2 min", "legs": '[{"stay_s": 1}]'}.items():
        fill(page, path, text)
    expect(page.get_by_label("Array [kW]")).to_have_value("5")
    sent = request_in(page)
    assert (sent["spacecraft"], sent["legs"]) == ({"array_kw": 5, "warm_up_s": "2 min"}, [{"stay_s": 1}])


def test_going_through_the_ways_to_give_an_orbit_changes_nothing(form):
    target = {"periapsis_altitude_km": 300, "apoapsis_altitude_km": 900, "inclination_deg": 7, "node_local_time_h": 6}
    load(form, DATED | {"target_orbit": target})
    fill(form, "target_orbit.inclination_deg", "8")
    ways = form.get_by_label("Target orbit, given as")
    for key in ["End"] + ["ArrowUp"] * (ways.locator("option").count() - 2):
        ways.press(key)
    expect(ways).to_have_value("Altitudes of the apsides")
    assert request_in(form)["target_orbit"] == target | {"inclination_deg": 8}


def test_a_typed_request_outlasts_a_reload_back_and_the_list_of_examples(form, service):
    form.goto(f"{service.url}/#/jobs/{service.client.solve(ON_TARGET)}")
    expect(field(form, "spacecraft.isp_s")).to_have_value("1000")
    fill(form, "spacecraft.isp_s", "321")
    typed = request_in(form)
    press(form, "Solve")
    form.wait_for_function("name => document.title.startsWith(name)", arg=typed["name"])
    form.go_back()
    expect(form.get_by_role("heading", level=1)).to_have_text(SHORT["name"])
    form.reload()
    expect(form.get_by_role("heading", level=1)).to_have_text(SHORT["name"])
    assert request_in(form) == typed
    for key in ("ArrowDown", "ArrowDown", "ArrowDown"):
        field(form, "example").press(key)
    assert request_in(form) == next(iter(EXAMPLES.values()))
    field(form, "example").press("Home")
    expect(field(form, "spacecraft.isp_s")).to_have_value("321")
    assert request_in(form) == typed


def test_errors_are_in_the_form_s_words_and_each_goes_when_it_is_mended(form):
    choose(form, "leo-to-geo")
    fill(form, "spacecraft.dry_mass_kg", "2000")
    fill(form, WINDOWS, "soon_ish to later")
    press(form, "Solve")
    masses, windows = field(form, "spacecraft.dry_mass_kg-error"), field(form, f"{WINDOWS}-error")
    expect(masses).to_contain_text("Dry mass: 2000 kg is more than “Mass”, 1000 kg.")
    advice = "Write one window on each line, such as 0 to 12 h."
    expect(windows).to_have_text(f"No thrust: 'soon_ish' is neither a duration nor a date. {advice}")
    fill(form, "spacecraft.mass_kg", "5000")
    expect(masses).to_be_hidden()
    expect(windows).to_be_visible()
    fill(form, WINDOWS, "0 to 12 h")
    expect(form.locator("#request :is(.error:visible, [aria-invalid])")).to_have_count(0)


def test_the_same_request_twice_is_one_job_unless_that_was_cancelled(form, service):
    def jobs():
        return [job["id"] for job in service.client.get("/v1/jobs").json()["jobs"] if job["name"] == "Twice"]

    load(form, ON_TARGET | {"name": "Twice"})
    solver = service.freeze_solver()
    try:
        form.get_by_role("button", name="Solve", exact=True).dblclick()
        first = open_job_id(form)
        with form.expect_response("**/v1/jobs"):  # A second click that comes after the first one's answer.
            press(form, "Solve")
        assert jobs() == [first]
        press(form, "Cancel")
        service.client.wait(first, "dismissed")
    finally:
        with suppress(psutil.NoSuchProcess):
            solver.resume()
    press(form, "Solve")
    form.wait_for_url(lambda url: first not in url)
    assert jobs() == [service.client.wait(open_job_id(form))["id"], first]


def test_enter_in_the_durations_asks_for_a_trade_and_solve_leaves_them_out(form):
    form.route(re.compile(r"/v1/(jobs|trades)$"), lambda route: route.abort())
    choose(form, "leo-to-geo")
    fill(form, DURATIONS, "6, 7 h")
    with form.expect_request("**/v1/trades") as sent:
        field(form, DURATIONS).press("Enter")
    assert json.loads(sent.value.post_data)[DURATIONS] == ["6 h", "7 h"]
    expect(field(form, "request-error")).to_contain_text("does not answer")
    route, body = posted(form, "Solve")
    assert (route, DURATIONS in body) == ("jobs", False)
