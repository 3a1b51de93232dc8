"""Results stay, stay up to date, and can be read."""

import json
import re
from contextlib import suppress

import psutil
import pytest
from playwright.sync_api import expect

from app.reports.histories import Histories
from tests.support.cases import DATED, with_pitch, with_request
from tests.support.page import BURN_RGB, COAST_RGB, card, field, press
from tests.support.processes import wait_for

# The heights of the pixels of one colour, for each column of a canvas that has any.
COLUMNS_OF = """(canvas, rgb) => {
  const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const columns = {};
  for (let at = 0; at < data.length / 4; at++) {
    const matches = data[4 * at + 3] > 99 && rgb.every((part, i) => Math.abs(data[4 * at + i] - part) < 8);
    if (matches) (columns[at % width] ??= []).push(Math.floor(at / width));
  }
  return Object.values(columns);
}"""


@pytest.fixture(scope="module")
def runs(service):
    """Three solved jobs of one name."""
    thrusts = [{"spacecraft": DATED["spacecraft"] | {"max_thrust_n": thrust_n}} for thrust_n in (1000, 2000, 4000)]
    return [service.client.solve(DATED | thrust) for thrust in thrusts]


@pytest.fixture
def unfinished(service):
    """A job that stays unfinished until the function that comes with it is called."""
    solver = service.freeze_solver()
    job_id = service.client.submit(DATED | {"name": "Unfinished"})

    def finish():
        with suppress(psutil.NoSuchProcess):  # The worker replaces one that stays stopped.
            solver.resume()
        service.client.wait(job_id, "successful")

    yield job_id, finish
    finish()


def show(page, service, job_id, solution):
    """Open a job whose result is replaced by this one."""
    page.route("**/results", lambda route: route.fulfill(json=json.loads(solution.model_dump_json())))
    page.route("**/histories", lambda route: route.fulfill(body=Histories(solution).readout().model_dump_json()))
    page.goto(f"{service.url}/#/jobs/{job_id}")


def test_cancel_just_after_a_job_has_ended_keeps_its_result(page, service, unfinished):
    job_id, finish = unfinished
    streams = []
    page.route("**/events", lambda route: streams.append(route))  # Held, so that the page does not hear of the end.
    with page.expect_request("**/events"):
        page.goto(f"{service.url}/#/jobs/{job_id}")
    finish()
    with page.expect_response(lambda answer: job_id in answer.url and answer.request.method != "GET"):
        press(page, "Cancel")
    streams[0].continue_()
    expect(card(page, "Summary")).to_be_visible()
    assert service.client.job(job_id)["status"] == "successful"


def test_a_comparison_outlasts_a_job_that_is_gone_and_follows_the_others(page, service, runs, unfinished):
    job_id, finish = unfinished
    page.goto(f"{service.url}/#/compare/{'0' * 32},{runs[0]},{job_id}")
    statuses = card(page, "Figures").get_by_role("row", name="Status").get_by_role("cell")
    expect(statuses).to_have_text(["Status", "Deleted or expired", "successful", re.compile("accepted|running")])
    finish()
    expect(statuses.last).to_have_text("successful")
    expect(card(page, "Histories").locator(".legend a")).to_have_text([DATED["name"], "Unfinished"])


def test_the_list_shows_a_job_that_was_posted_or_deleted_elsewhere(page, service, runs):
    page.goto(service.url)
    expect(field(page, f"job-{runs[0]}")).to_be_visible()
    job_id = service.client.solve(DATED | {"target_orbit": DATED["initial_orbit"]})
    expect(field(page, f"job-{job_id}")).to_be_visible()
    service.client.delete(f"/v1/jobs/{job_id}")
    expect(field(page, f"job-{job_id}")).to_have_count(0)


def test_runs_of_one_name_are_told_apart_and_the_cursor_gives_each_value_and_the_date(page, service, runs):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{service.url}/#/compare/{','.join(runs)}")
    names = [f"{DATED['name']} {job_id[:6]}" for job_id in runs]
    expect(card(page, "Figures").get_by_role("columnheader")).to_have_text(["Figure", *names])

    page.get_by_role("group", name="Charts").press("ArrowRight")
    chart = page.get_by_role("figure").filter(has_text="Apoapsis altitude")
    expect(chart.locator(".values .key")).to_have_text([re.compile(r"^3\d,\d{3}$")] * 3)
    outer, inner = chart.bounding_box(), chart.locator(".values").bounding_box()
    for start, length in (("x", "width"), ("y", "height")):
        assert outer[start] <= inner[start] < inner[start] + inner[length] <= outer[start] + outer[length]
    middle_s = round(max(service.client.job(job_id)["summary"]["duration_s"] for job_id in runs) / 2)
    clock = f"{middle_s // 3600:02}:{middle_s // 60 % 60:02}:{middle_s % 60:02}"
    expect(card(page, "Histories")).to_contain_text(f"2027-03-20 {clock} UTC")


def test_the_pitch_is_drawn_with_no_jump(page, service, runs, short):
    show(page, service, runs[0], with_pitch(short, 150, 300))
    charts = page.get_by_role("group", name="Charts")
    for key in "+++":
        charts.press(key)
    for _ in range(8):
        press(page, "Earlier")
    chart = page.get_by_role("img", name="Pitch [deg] against")
    wait_for(lambda: len(chart.evaluate(COLUMNS_OF, COAST_RGB)) > 100, "the first burn, zoomed in on")
    assert max(max(heights) - min(heights) for heights in chart.evaluate(COLUMNS_OF, COAST_RGB)) < 10


def test_the_map_splits_no_burn_at_an_apogee_where_the_angle_wraps(page, service, runs, held):
    show(
        page, service, runs[0], held.model_copy(update={"summary": held.summary.model_copy(update={"revolutions": 3})})
    )
    burn_map = page.get_by_role("img", name="Burns by revolution")
    for heights in wait_for(lambda: burn_map.evaluate(COLUMNS_OF, BURN_RGB), "the map"):
        assert max(heights) - min(heights) + 1 == len(heights)


def test_an_ignition_is_rounded_and_not_cut(page, service, runs, short):
    at_once = short.model_copy(update={"burns": [short.burns[0].model_copy(update={"start_s": 0.0})]})
    show(page, service, runs[0], with_request(at_once, epoch="2027-03-20T23:59:59.97Z"))
    expect(card(page, "Burns")).to_contain_text("2027-03-21T00:00:00.0")


def test_on_a_phone_a_job_s_link_opens_on_its_result(page, service, runs):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{service.url}/#/jobs/{runs[0]}")
    expect(card(page, "Summary")).to_be_in_viewport()
    press(page, "New job from this")
    expect(field(page, "name")).to_be_in_viewport()
    page.goto(f"{service.url}/#/jobs/{runs[1]}")
    expect(card(page, "Summary")).to_be_in_viewport()
