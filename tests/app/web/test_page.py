"""The web page in a real browser, against the real service."""

import math
import re
from collections.abc import Callable
from typing import get_args

from playwright.sync_api import Page, expect

from app.examples import EXAMPLES
from app.reports.exports import export
from solver.request.resolution import resolve
from solver.request.schema import TradeRequest, parse_request
from solver.request.validation import Section
from solver.result.schema import Solution
from tests.support.cases import DATED, ODD_NAME
from tests.support.page import (
    BURN_RGB,
    COAST_RGB,
    COUNT_PIXELS,
    TARGET_RGB,
    body_of,
    card,
    download,
    drawn_path,
    field,
    open_job_id,
    press,
)
from tests.support.processes import wait_for
from tests.support.service import Service
from tests.support.transfers import LONG, SHORT


def test_from_the_empty_page_to_a_drawn_transfer_and_a_download(page: Page, service: Service) -> None:
    page.goto(service.url)
    page.get_by_label("Start from an example").select_option("leo-to-geo")
    press(page, "Solve")
    canvas = drawn_path(page)

    solution = Solution.model_validate_json(service.client.get(f"/v1/jobs/{open_job_id(page)}/results").content)
    expect(card(page, "Summary")).to_contain_text(f"{solution.summary.propellant_kg:.2f} kg")
    expect(card(page, "Verification")).to_contain_text("of 1.0e-5 allowed")
    expect(card(page, "Burns").locator("tbody tr")).to_have_count(len(solution.burns))
    assert page.get_by_role("img", name="Mass [kg] against time").evaluate(COUNT_PIXELS, COAST_RGB) > 100

    for turn in (lambda: canvas.drag_to(canvas, target_position={"x": 50, "y": 50}), lambda: canvas.press("ArrowLeft")):
        before = canvas.evaluate("canvas => canvas.toDataURL()")
        turn()
        wait_for(lambda was=before: canvas.evaluate("canvas => canvas.toDataURL()") != was, "the path to turn")

    assert download(page, "Data", "Burns CSV") == ("leo-to-geo-burns.csv", export(solution, "burns-csv").content)
    assert download(page, "Data", "CCSDS OEM")[1].startswith(b"CCSDS_OEM_VERS")
    assert download(page, "Data", "OEM 1.0, for GMAT")[1].startswith(b"CCSDS_OEM_VERS = 1.0")
    name, image = download(page, "PNG plots", "Mass")
    assert (name, image[:4]) == ("leo-to-geo-mass.png", b"\x89PNG")
    assert download(page, "Data", "Solution JSON")[0] == "leo-to-geo-solution.json"
    expect(card(page, "Orbits").get_by_role("row", name="Inclination")).to_have_text(
        "Inclination [deg]28.50000.00000.0000"
    )


def test_the_form_is_filled_in_and_sent_by_keyboard(page: Page, service: Service) -> None:
    page.goto(service.url)
    field(page, "name").click()
    expect(page.locator("#fields :is(input, select, textarea):visible")).to_have_count(15)  # A short form.
    # Each orbit has its form, an altitude, an inclination and a fold, which a space opens to three angles and a switch.
    orbits = "", "625", "28.5", " ", "0", "", "", "", "", "35786", "0", ""
    typed = ["By keys", "1000", "1000", "1000", "", *orbits, "", "1"]
    page.keyboard.type(typed[0])
    for text in typed[1:]:
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    job = service.client.wait(open_job_id(page), "successful")
    sent = service.client.get(f"/v1/jobs/{job['id']}/request").json()
    assert parse_request(sent) == parse_request(SHORT | {"name": "By keys", "solver": {}})


def test_an_error_appears_at_its_field(page: Page, service: Service) -> None:
    page.goto(service.url)
    page.get_by_label("Start from an example").select_option("leo-to-geo")
    inclination = field(page, "initial_orbit.inclination_deg")
    inclination.fill("28,5")
    press(page, "Solve")
    expect(inclination).to_have_attribute("aria-invalid", "true")
    expect(inclination).to_be_focused()
    expect(field(page, "initial_orbit.inclination_deg-error")).to_contain_text("comma")
    expect(page.locator("[aria-invalid]")).to_have_count(1)


def test_the_form_holds_every_field_and_every_example(page: Page, service: Service) -> None:
    page.goto(service.url)
    for name, request in EXAMPLES.items():
        page.get_by_label("Start from an example").select_option(name)
        assert body_of(page.locator("#curl")) == request
        expect(field(page, "carried")).to_be_hidden()

    paths = set()
    for name, info in TradeRequest.model_fields.items():
        kinds = (info.annotation, *get_args(info.annotation))
        sections = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Section)]
        paths |= {f"{name}.{part}" for section in sections for part in section.model_fields} or {name}
    assert set(page.locator("#fields label").evaluate_all("labels => labels.map(label => label.htmlFor)")) == paths


def test_forces_are_chosen_in_the_form_and_shown_with_mean_elements(page: Page, service: Service) -> None:
    page.goto(service.url)
    page.get_by_label("Start from an example").select_option("mean-circles-with-drag")
    field(page, "model.atmosphere").fill("300\t2e-11\n450; 1.5e-12\n700,3e-14")
    press(page, "Solve")
    expect(card(page, "Forces").locator("tbody tr")).to_have_count(4)
    expect(card(page, "Orbits")).to_contain_text("Reached, mean")
    expect(card(page, "Orbits")).to_contain_text("6,828.1")
    flown = service.client.get(f"/v1/jobs/{open_job_id(page)}/results").json()["atmosphere"]
    assert flown == {"altitude_km": [300, 450, 700], "density_kg_m3": [2e-11, 1.5e-12, 3e-14]}


def test_rules_are_typed_in_the_form_and_held_burns_come_as_an_opm(page: Page, service: Service) -> None:
    page.goto(service.url)
    page.get_by_label("Start from an example").select_option("three-held-burns")
    field(page, "operations.no_thrust_s").fill("0 600\n2027-03-20 00:05 to 2027-03-20 12:00\n100\t200")
    press(page, "Solve")
    expect(card(page, "Verification")).to_contain_text("“Burns, at most”, “No thrust”, “Steering”")
    expect(card(page, "Burns")).to_contain_text("2027-03-20T15:28")
    expect(card(page, "Burns")).to_contain_text("EME2000 x, y, z")
    flown = service.client.get(f"/v1/jobs/{open_job_id(page)}/results").json()["request"]["operations"]
    assert flown["no_thrust_s"] == [[0, 600], [300, 43200], [100, 200]]
    assert download(page, "Data", "CCSDS OPM")[1].count(b"MAN_DURATION") == 3

    page.set_viewport_size({"width": 1366, "height": 768})
    expect(card(page, "Burns").get_by_role("columnheader")).to_have_count(14)
    tables = card(page, "Burns").locator(".overflow")
    assert tables.evaluate_all("all => all.map(each => each.scrollWidth - each.clientWidth)") == [0, 0]


def test_a_spacecraft_that_is_met_is_drawn_with_its_range(page: Page, service: Service) -> None:
    page.goto(service.url)
    page.get_by_label("Start from an example").select_option("meet-a-spacecraft")
    press(page, "Solve")
    canvas = drawn_path(page)
    wait_for(lambda: canvas.evaluate(COUNT_PIXELS, TARGET_RGB) > 20, "the target")
    assert page.get_by_role("img", name="Range to the target [km] against").evaluate(COUNT_PIXELS, TARGET_RGB) > 100
    expect(card(page, "Verification")).to_contain_text("From the target")

    page.get_by_role("group", name="Charts").press("ArrowLeft")
    for _ in range(50):  # From the middle to the start.
        page.keyboard.press("ArrowLeft")
    for title, start_km in (("Above the", "-40.000"), ("Ahead of the", f"{-math.radians(20) * (6378.137 + 420):,.1f}")):
        expect(card(page, "Histories").get_by_role("figure").filter(has_text=title).locator("output")).to_have_text(
            start_km
        )
    close_up = card(page, "Relative to the target")
    path = close_up.get_by_role("img")
    expect(close_up).to_contain_text("within 2,35")  # The chord of 20 degrees, from 40 km below.
    for _ in range(3):
        press(page, "Closer")
    assert float(re.search(r"The last .*, within ([\d.]+) km", close_up.inner_text())[1]) < 2355 / 16
    wait_for(lambda: min(path.evaluate(COUNT_PIXELS, rgb) for rgb in (BURN_RGB, TARGET_RGB)) > 10, "the last burn")


def test_the_form_offers_each_kind_of_target_and_an_escape_is_drawn(page: Page, service: Service) -> None:
    page.goto(service.url)
    page.get_by_label("Start from an example").select_option("leo-to-geo")
    kinds = page.get_by_label("Target orbit, given as")
    kinds.select_option("Geostationary slot")
    field(page, "target_orbit.longitude_deg").fill("74")
    slot = {"semi_major_axis_km": 42164.17, "eccentricity": 0, "inclination_deg": 0, "longitude_deg": 74}
    assert body_of(page.locator("#curl"))["target_orbit"] == slot
    kinds.select_option("Escape")
    field(page, "target_orbit.c3_km2_s2").fill("0")
    field(page, "target_orbit.inclination_deg").fill("")
    field(page, "spacecraft.max_thrust_n").fill("5000")
    field(page, "limits.max_revolutions").fill("1.5")
    press(page, "Solve")
    drawn_path(page)
    assert page.get_by_role("img", name="Semi-major axis [km] against").evaluate(COUNT_PIXELS, COAST_RGB) > 100


def test_a_running_job_shows_progress_and_can_be_cancelled(page: Page, service: Service) -> None:
    job_id = service.client.submit(LONG)
    try:
        page.goto(f"{service.url}/#/jobs/{job_id}")
        expect(page.get_by_role("status").first).to_have_text("running")
        wait_for(lambda: page.get_by_role("progressbar").evaluate("bar => bar.value"), "the bar to move")
        expect(card(page, "Progress").locator("strong")).to_have_text(re.compile(r"[A-Z]\w+ \w+"))
        expect(page.get_by_role("timer")).to_have_text(re.compile(r"[1-9]\d* s so far"))
        press(page, "Cancel")
        expect(card(page, "Cancelled")).to_be_visible()
        assert service.client.job(job_id)["status"] == "dismissed"
    finally:
        service.client.delete(f"/v1/jobs/{job_id}")


def test_a_point_of_the_trade_curve_is_solved_by_a_click(page: Page, service: Service) -> None:
    trade_id = service.client.solve(EXAMPLES["electric-gto-to-geo"] | {"durations_s": [4e6, 5e6]}, "/v1/trades")
    points = service.client.get(f"/v1/jobs/{trade_id}/results").json()["points"]
    page.goto(f"{service.url}/#/jobs/{trade_id}")
    expect(page.locator(".point")).to_have_count(2)
    assert download(page, "Data", "Trade CSV")[0] == "electric-gto-to-geo-trade.csv"
    assert download(page, "Plot", "PNG")[1].startswith(b"\x89PNG")
    page.locator(".point").last.click()
    page.wait_for_url(lambda url: trade_id not in url)
    path = f"/v1/jobs/{open_job_id(page)}"
    sent = service.client.get(f"{path}/request").json()
    service.client.delete(path)
    assert resolve(parse_request(sent)).echo == points[-1]["request"]
    assert (sent["name"], sent["body"]) == ("Electric GTO to GEO, within 57.87 d", {})  # No default comes along.


def test_the_name_stays_text_and_a_missing_epoch_is_said(page: Page, service: Service) -> None:
    job_id = service.client.solve(SHORT | {"name": ODD_NAME})
    page.goto(service.url)
    page.locator(f'a[href$="{job_id}"]', has_text='<b id="x">').click()
    expect(page.get_by_role("heading", level=1)).to_contain_text('=1+1 <b id="x">Zoë</b> &')
    assert body_of(card(page, "This job with curl").locator("pre"))["name"] == service.client.job(job_id)["name"]
    expect(page.locator("b")).to_have_count(0)
    assert download(page, "Data", "Burns CSV")[0].startswith("1-1-b-id-x-zoe-b")
    press(page, "CCSDS OEM")
    expect(card(page, "Downloads").get_by_role("alert")).to_contain_text("An OEM file needs the start time")


def test_the_page_asks_for_a_key_and_works_with_it(page: Page, start_service: Callable[..., Service]) -> None:
    key = "a-key-for-the-page-0123456789"
    service = start_service(api_keys=key)
    page.goto(f"{service.url}/#/jobs/{service.client.submit(DATED)}")
    for attempt, complaint in (("wrong", "needs an API key"), (key, "not known")):
        expect(page.get_by_role("dialog")).to_contain_text(complaint)
        page.get_by_label("Key, kept until").fill(attempt)
        page.keyboard.press("Enter")
    drawn_path(page)
    assert download(page, "Data", "Trajectory CSV")[1].startswith(b"time_s,x_km")
    assert key not in page.content()


def test_the_reference_works_offline(page: Page, service: Service) -> None:
    page.goto(f"{service.url}/docs")
    expect(page.locator('[data-path="/v1/trades"]')).to_be_visible()
