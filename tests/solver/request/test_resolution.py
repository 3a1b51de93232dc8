import json
import math
from dataclasses import astuple, replace
from datetime import UTC, datetime

import numpy as np
import pytest

from app.examples import EXAMPLES
from benchmarks.random_requests import SHARE_OF_KIND, random_request
from solver.astro.bodies import BODIES, Body
from solver.astro.orbit import Orbit
from solver.errors import RequestError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.screening import screen

EARTH_KM = BODIES["earth"].radius_km
TLE_START = EXAMPLES["raise-from-tle"]["initial_orbit"]


@pytest.fixture
def resolved(changed):
    return lambda changes: resolve(parse_request(changed(changes)))


def test_defaults_are_filled_in_and_noted(resolved):
    spec = resolved({})
    assert (spec.body, spec.dry_mass_kg, spec.objective) == (BODIES["earth"], 10, "min_fuel")
    assert (spec.min_radius_km, spec.max_radius_km) == pytest.approx((EARTH_KM + 100, 10 * (EARTH_KM + 35786)))
    assert spec.max_revolutions is spec.max_duration_s is spec.duration_s is None
    for name in ("dry_mass_kg", "min_altitude_km", "max_altitude_km", "raan_deg"):
        assert any(name in note for note in spec.notes)


@pytest.mark.parametrize(
    "size",
    [
        {"semi_major_axis_km": 10_000, "eccentricity": 0.2},
        {"periapsis_radius_km": 8000, "apoapsis_radius_km": 12_000},
        {"periapsis_altitude_km": 8000 - EARTH_KM, "apoapsis_altitude_km": 12_000 - EARTH_KM},
    ],
)
def test_each_form_of_a_size_gives_all_four_measures(resolved, size):
    found = resolved({"target_orbit": size}).target
    assert vars(found) == pytest.approx(vars(Orbit(10_000, 0.2, 8000, 12_000)))


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ({"apoapsis_altitude_km": 1000}, Orbit(apoapsis_radius_km=EARTH_KM + 1000)),
        ({"eccentricity": 0}, Orbit(eccentricity=0, arg_periapsis_rad=0)),
        ({"inclination_deg": 180}, Orbit(inclination_rad=math.pi, raan_rad=0)),
        ({"inclination_deg": 0, "raan_deg": -90}, Orbit(inclination_rad=0, raan_rad=1.5 * math.pi)),
    ],
)
def test_what_is_left_out_is_free_but_for_the_conventions(resolved, target, expected):
    assert resolved({"target_orbit": target}).target == expected


@pytest.mark.parametrize(
    ("changes", "floor_km"),
    [
        ({"target_orbit": {"periapsis_altitude_km": 60}}, EARTH_KM + 60),
        ({"target_orbit": {"apoapsis_altitude_km": 80}}, EARTH_KM + 80),
        ({"initial_orbit.altitude_km": 90.1}, EARTH_KM + 90.1),
        ({"body.name": "mars"}, BODIES["mars"].radius_km),
        ({"body": {"mu_km3_s2": 398600.47}}, EARTH_KM + 100),
    ],
)
def test_the_default_floor(resolved, changes, floor_km):
    assert resolved(changes).min_radius_km == floor_km


@pytest.mark.parametrize("target", [{"eccentricity": 0.95}, {"semi_major_axis_km": 2e5}, {"periapsis_radius_km": 2e5}])
def test_the_default_ceiling_leaves_room_for_a_free_apoapsis(resolved, target):
    assert resolved({"target_orbit": target}).max_radius_km >= 2e6


def test_a_body_takes_overrides_or_its_own_numbers(resolved):
    assert resolved({"body": {"name": "moon", "j2": 0}}).body == replace(BODIES["moon"], j2=0)
    assert resolved({"body": {"name": "Ceres", "mu_km3_s2": 62.6, "radius_km": 470}}).body == Body(62.6, 470, 0)
    assert any("no effect" in note for note in resolved({"body.j2": 1e-3}).notes)


def test_a_tle_gives_the_epoch_and_a_full_state(resolved):
    spec = resolved({"initial_orbit": TLE_START, "model.eclipses": True})
    assert spec.epoch == datetime(2008, 9, 20, 12, 25, 40, 104192, tzinfo=UTC)
    assert None not in astuple(spec.initial)[:10]  # the elements and the state
    assert math.degrees(spec.initial.inclination_rad) == pytest.approx(51.64, abs=0.1)
    later = resolved({"initial_orbit": TLE_START, "epoch": "2008-10-20"})
    assert later.initial.position_km != spec.initial.position_km
    assert any("29 days" in note for note in later.notes)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"body.name": "eart"}, "body.name", "nearest name is earth"),
        ({"body.mu_km3_s2": 4902.8}, "body.radius_km", "not Earth"),
        ({"body.mu_km3_s2": 3.986e14}, "body.mu_km3_s2", "metres"),
        ({"body": {"mu_km3_s2": 62.6, "radius_km": 470}, "model.j2": True}, "body.j2", "Add it"),
        ({"body.frame": "TEME"}, "body.frame", "EME2000"),
        ({"body.name": "mars", "model.eclipses": True, "epoch": "2027-01-01"}, "model.eclipses", "Earth only"),
        ({"body.name": "mars", "initial_orbit": TLE_START}, "initial_orbit.tle", "round Earth"),
        ({"initial_orbit": {"tle": TLE_START["tle"][::-1]}}, "initial_orbit.tle", "Swap them"),
        ({"target_orbit.altitude_km": -5}, "target_orbit.altitude_km", "inside"),
        ({"initial_orbit": {"position_km": [0, 0, 0], "velocity_km_s": [0, 7, 0]}}, "position_km", "inside"),
        ({"initial_orbit": {"position_km": [7e6, 0, 0], "velocity_km_s": [0, 7500, 0]}}, "velocity_km_s", "metres"),
        ({"initial_orbit": {"position_km": [7e3, 0, 0], "velocity_km_s": [0, 0, 0]}}, "velocity_km_s", "falls"),
    ],
)
def test_what_cannot_be_resolved_is_refused(resolved, changes, field, words):
    with pytest.raises(RequestError, match=f"{field}: .*{words}"):
        resolved(changes)


@pytest.fixture(scope="module")
def drawn():
    rng = np.random.default_rng(1)
    return [random_request(rng) for _ in range(300)]


def test_examples_and_random_requests_pass_screening_and_survive_being_posted_again(drawn):
    for data in [*EXAMPLES.values(), *drawn]:
        request = parse_request(json.loads(json.dumps(data)))
        again = parse_request(json.loads(json.dumps(resolve(request).echo)))
        screen(resolve(request))
        screen(resolve(again))
        assert replace(resolve(again), notes=()) == replace(resolve(request), notes=())


def test_random_requests_repeat_with_their_seed_and_cover_the_range(drawn):
    rng = np.random.default_rng(1)
    assert [random_request(rng) for _ in range(30)] == drawn[:30]
    assert {data["name"].split(" at ")[0] for data in drawn} == set(SHARE_OF_KIND)
    accelerations = [data["spacecraft"]["max_thrust_n"] / data["spacecraft"]["mass_kg"] for data in drawn]
    assert min(accelerations) == pytest.approx(1e-5, rel=1e-3)
    assert 10 < max(accelerations) < 20.02


@pytest.mark.parametrize(
    ("frame", "j2", "is_noted"), [("ICRF", True, True), ("ICRF", False, False), ("MCI", True, False)]
)
def test_a_frame_that_j2_rules_out_is_noted(changed, frame, j2, is_noted):
    spec = resolve(parse_request(changed({"body": {"name": "mars", "frame": frame}, "model.j2": j2})))
    assert any("the states are not in ICRF" in note for note in spec.notes) == is_noted
