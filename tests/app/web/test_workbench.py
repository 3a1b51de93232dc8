"""A day's work on the page: files, old jobs, comparisons and reports."""

import json
from pathlib import Path

from playwright.sync_api import Page, expect

from solver.request.schema import parse_request
from solver.result.schema import Solution
from tests.support.cases import DATED, ODD_NAME, SPIRAL
from tests.support.page import (
    BURN_RGB,
    COAST_RGB,
    COUNT_PIXELS,
    body_of,
    card,
    download,
    field,
    load,
    press,
)
from tests.support.processes import wait_for
from tests.support.service import Service
from tests.support.transfers import SHORT

SHADOW_RGB = 142, 87, 48  # Over a burn.
# The pixels of a burn's shading: reddish, and mostly clear.
COUNT_SHADED = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) count += data[at] > 190 && data[at + 2] < 30 && data[at + 3] > 20;
  return count;
}"""


def test_a_duration_has_a_unit_and_a_request_goes_to_a_file_and_back(page: Page, service: Service) -> None:
    page.goto(service.url)
    page.get_by_label("Start from an example").select_option("electric-gto-to-geo")
    expect(field(page, "limits.max_duration_s")).to_have_value("50")
    page.get_by_label("Duration, at most: unit").select_option("h")
    with page.expect_download() as started:
        press(page, "Save as a file")
    assert started.value.suggested_filename == "electric-gto-to-geo-edited-request.json"
    saved = json.loads(Path(started.value.path()).read_bytes())
    assert saved["limits"] == {"max_duration_s": "50 h"}

    page.get_by_label("Start from an example").select_option("")
    typed = saved | {"Limits": {"Max Duration S": "P2DT2H"}, "limits": None}
    load(page, json.dumps({name: x for name, x in typed.items() if x}).encode("utf-16"))
    expect(field(page, "name")).to_have_value("Electric GTO to GEO (edited)")
    assert parse_request(body_of(page.locator("#curl"))) == parse_request(saved)


def test_a_file_with_a_fault_shows_it_and_loses_nothing(page: Page, service: Service) -> None:
    page.goto(service.url)
    load(page, json.dumps(SHORT | {"limits": {"max_duration_s": "5 m"}}).encode())
    expect(field(page, "limits.max_duration_s-error")).to_contain_text("minutes or months")
    load(page, b'{"name": "cut off')
    expect(field(page, "request-error")).to_contain_text("line 1")
    expect(field(page, "spacecraft.isp_s")).to_have_value("1000")


def test_another_body_keeps_none_of_earth_s_figures(page: Page, service: Service, short: Solution) -> None:
    page.goto(service.url)
    load(page, short.model_dump_json().encode())
    expect(field(page, "body.mu_km3_s2")).to_have_value("398600.4418")
    field(page, "body.name").fill("Mars")
    field(page, "body.name").blur()
    expect(field(page, "request-note")).to_contain_text("were for earth: μ, Radius")
    request = body_of(page.locator("#curl"))
    assert (request["body"], request["limits"]) == ({"name": "Mars"}, {"max_revolutions": 1})


def test_jobs_are_filtered_compared_and_started_again(page: Page, service: Service) -> None:
    stronger = {"spacecraft": SHORT["spacecraft"] | {"max_thrust_n": 5000}}
    for request in (SHORT | {"name": "Pair weak"}, SHORT | {"name": "Pair strong"} | stronger, SHORT):
        service.client.solve(request)
    page.goto(service.url)
    page.get_by_label("Filter by name").fill("pair")
    expect(card(page, "Jobs").locator("tbody tr")).to_have_count(2)
    page.get_by_label("Filter by status").select_option("failed")
    expect(card(page, "Jobs")).to_contain_text("No job passes")
    page.get_by_label("Filter by status").select_option("successful")
    for name in ("weak", "strong"):
        page.get_by_label(f"Compare Pair {name}").press("Space")
    page.get_by_role("button", name="Compare 2").press("Enter")
    expect(card(page, "What differs").locator("tbody tr")).to_have_text(["spacecraft.max_thrust_n10005000"])
    expect(card(page, "Figures").get_by_role("row", name="Propellant")).to_contain_text("2.8%")
    chart = page.get_by_role("img", name="Mass [kg] against time")
    wait_for(lambda: min(chart.evaluate(COUNT_PIXELS, rgb) for rgb in (COAST_RGB, BURN_RGB)) > 30, "both curves")

    card(page, "Figures").get_by_role("link", name="Pair strong").click()
    field(page, "spacecraft.max_thrust_n").fill("7")
    press(page, "New job from this")
    expect(field(page, "spacecraft.max_thrust_n")).to_have_value("5000")


def test_a_spiral_is_a_band_and_a_map_until_it_is_zoomed_on_a_phone(page: Page, service: Service) -> None:
    page.set_viewport_size({"width": 400, "height": 800})
    shorter = {"spacecraft": SPIRAL["spacecraft"] | {"max_thrust_n": 1.7}, "limits": {"max_revolutions": 43}}
    page.goto(f"{service.url}/#/jobs/{service.client.solve(SPIRAL | shorter)}")
    burn_map, chart = (page.get_by_role("img", name=x) for x in ("Burns by revolution", "Switching function against"))
    wait_for(lambda: burn_map.evaluate(COUNT_PIXELS, BURN_RGB) > 1000, "the map")
    assert burn_map.evaluate(COUNT_PIXELS, SHADOW_RGB) > 20
    assert chart.evaluate(COUNT_SHADED) == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 400

    charts = page.get_by_role("group", name="Charts")
    for key in ("ArrowRight", "+", "+", "+", "ArrowRight"):
        charts.press(key)
    wait_for(lambda: chart.evaluate(COUNT_SHADED) > 1000, "single burns")
    expect(card(page, "Histories")).to_contain_text("t = ")


def test_the_report_opens_with_no_service_and_its_name_stays_text(page: Page, service: Service) -> None:
    page.goto(f"{service.url}/#/jobs/{service.client.solve(DATED | {'name': ODD_NAME})}")
    name, content = download(page, "Data", "Report")
    assert name.endswith("-report.html")
    with page.context.browser.new_context(offline=True) as context:
        report = context.new_page()
        report.set_content(content.decode())
        expect(report.get_by_role("heading", level=1)).to_contain_text('<b id="x">Zoë</b>')
        expect(report.locator("b, script, link")).to_have_count(0)
        headings = ["Figures", "Orbits", "Verification", "Notes", "Request", "Plots", "Burns"]
        expect(report.get_by_role("heading", level=2)).to_have_text(headings)
        assert report.locator("img").evaluate_all("images => images.every(image => image.naturalWidth > 900)")
