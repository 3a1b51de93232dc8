import json
import re
from pathlib import Path

from app.examples import EXAMPLES
from solver.astro import bounds
from solver.astro.bodies import BODIES, Body
from solver.request.resolution import resolve
from solver.request.schema import TradeRequest, parse_request
from solver.request.screening import DEFAULT_MAX_REVOLUTIONS, screen
from solver.request.spellings import read_date
from solver.transfer.solve import solve

PAGE = (Path(__file__).parents[2] / "docs" / "request.md").read_text(encoding="utf-8")
FORCES_PAGE = (Path(__file__).parents[2] / "docs" / "forces.md").read_text(encoding="utf-8")
TARGETS_PAGE = (Path(__file__).parents[2] / "docs" / "targets.md").read_text(encoding="utf-8")
RULES_PAGE = (Path(__file__).parents[2] / "docs" / "operations.md").read_text(encoding="utf-8")


def cells(first):
    """The rest of the table row that starts with this cell."""
    return re.search(rf"^\| {first} \| (.*) \|$", PAGE, re.MULTILINE)[1].split(" | ")


def test_every_field_is_documented():
    schema = TradeRequest.model_json_schema()
    names = {name for part in (schema, *schema["$defs"].values()) for name in part["properties"]}
    pages = PAGE + FORCES_PAGE + TARGETS_PAGE + RULES_PAGE
    assert {name for name in names if f"`{name}`" not in pages and f'`"{name}":' not in pages} == set()


def test_the_request_on_the_page_of_forces_is_taken():
    spec = resolve(parse_request(json.loads(re.search("```json(.*?)```", FORCES_PAGE, re.DOTALL)[1])))
    screen(spec)
    assert len(spec.forces.members) == 6


def test_the_rules_on_their_page_are_the_example_s():
    rules = json.loads(re.search("```json(.*?)```", RULES_PAGE, re.DOTALL)[1])
    assert rules.items() <= EXAMPLES["three-held-burns"].items()


def test_each_request_on_the_page_of_targets_is_taken():
    requests = [json.loads(text) for text in re.findall("```json(.*?)```", TARGETS_PAGE, re.DOTALL)]
    assert len(requests) == 8
    for request in requests:
        screen(resolve(parse_request(request | {"spacecraft": {"mass_kg": 1000, "max_thrust_n": 500, "isp_s": 320}})))


def test_the_example_passes_and_has_the_stated_figures():
    request = parse_request(json.loads(re.search("```json(.*?)```", PAGE, re.DOTALL)[1]))
    spec = resolve(request)
    screen(spec)
    least = bounds.least_delta_v_km_s(spec.initial, spec.target, spec.body.mu_km3_s2, spec.min_radius_km, spec.forces)
    impulsive_m_s = solve(spec).optimality.impulsive_delta_v_m_s
    assert f"{1e3 * least:,.0f} m/s, and two impulses need {impulsive_m_s:,.0f} m/s" in PAGE
    assert f"allows: {DEFAULT_MAX_REVOLUTIONS:,.0f}" in PAGE


def test_the_bodies_are_as_listed():
    assert {name: Body(*map(float, cells(f"`{name}`"))) for name in BODIES} == BODIES


def test_the_listed_dates_are_one_instant():
    dates = re.findall("`(.*?)`", cells("Dates")[0])
    assert {read_date(date).isoformat() for date in dates} == {"2027-03-20T12:00:00+00:00"}
