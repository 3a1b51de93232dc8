import subprocess
import sys

import pytest

from solver.errors import RequestError
from solver.request.resolution import resolve
from solver.request.schema import parse_request, parse_trade_request
from solver.request.screening import screen

WEAK = {"spacecraft.max_thrust_n": 1, "spacecraft.isp_s": 2000}


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"target_orbit": {"semi_major_axis_km": 625}}, "target_orbit.semi_major_axis_km", "use altitude_km"),
        ({"target_orbit": {"apoapsis_radius_km": 900}}, "target_orbit.apoapsis_radius_km", "apoapsis_altitude_km"),
        (
            {"target_orbit": {"semi_major_axis_km": 8000, "eccentricity": 0.5}},
            "target_orbit.semi_major_axis_km",
            "4000 km",
        ),
        (
            {"initial_orbit": {"position_km": [7000, 0, 0], "velocity_km_s": [0, 5, 0]}},
            "initial_orbit.position_km",
            "inside",
        ),
        ({"target_orbit.altitude_km": 35_786_000}, "target_orbit.altitude_km", "metres"),
        ({"limits.min_altitude_km": 700}, "limits.min_altitude_km", "625"),
        ({"limits.max_altitude_km": 30_000}, "limits.max_altitude_km", "35786"),
        ({"target_orbit": {"eccentricity": 0.9}, "limits.max_altitude_km": 9000}, "limits.max_altitude_km", "not fit"),
        ({"spacecraft.dry_mass_kg": 900}, "spacecraft.dry_mass_kg", "has 100 kg of propellant, worth 1033 m/s"),
        ({"spacecraft.dry_mass_kg": 900, "model.j2": True}, "spacecraft.dry_mass_kg", "at least"),
        ({"spacecraft.dry_mass_kg": 900, "target_orbit.altitude_km": 625}, "spacecraft.dry_mass_kg", "at least"),
        (WEAK | {"limits.max_duration_s": 86400}, "limits.max_duration_s", "at full thrust"),
        (WEAK | {"limits.duration_s": 86400}, "limits.duration_s", "at full thrust"),
        (WEAK | {"limits.max_revolutions": 5}, "limits.max_revolutions", "needs at least"),
        ({"spacecraft.max_thrust_n": 0.01}, "spacecraft.max_thrust_n", "limit of 2000 revolutions"),
        ({"limits.duration_s": 1e9}, "limits.duration_s", "limit of 2000 revolutions"),
    ],
)
def test_refusals(changed, changes, field, words):
    with pytest.raises(RequestError) as raised:
        screen(resolve(parse_request(changed(changes))))
    (error,) = raised.value.errors
    assert error.field == field
    assert words in error.detail


@pytest.mark.parametrize(
    "changes",
    [
        {"limits": {"max_duration_s": 1e12, "max_revolutions": 1e6}},
        {"limits": {"min_altitude_km": 625, "max_altitude_km": 35786}},
        # Enough for the impulsive 4.12 km/s, though not for the estimate of a spiral.
        {"spacecraft.dry_mass_kg": 656},
        {"spacecraft.dry_mass_kg": 1000, "target_orbit": {"semi_major_axis_km": 7003.137, "eccentricity": 0}},
        # J2 turns the node for nothing.
        {
            "spacecraft": {"mass_kg": 1000, "dry_mass_kg": 999, "max_thrust_n": 0.01, "isp_s": 1000},
            "initial_orbit.raan_deg": 90,
            "target_orbit": {"altitude_km": 625, "inclination_deg": 28.5, "raan_deg": 0},
            "model.j2": True,
        },
    ],
)
def test_what_is_possible_passes(changed, changes):
    assert screen(resolve(parse_request(changed(changes)))) is None


def test_the_limit_on_revolutions_can_be_set(changed):
    request = parse_request(changed(WEAK))
    screen(resolve(request))
    with pytest.raises(RequestError, match="limit of 100 revolutions"):
        screen(resolve(request), max_revolutions=100)


def test_a_trade_is_refused_only_if_all_its_durations_are_too_short(changed):
    screen(resolve(parse_trade_request(changed({"durations_s": [100, 1e5]}))))
    with pytest.raises(RequestError, match="durations_s: The duration is 200 s"):
        screen(resolve(parse_trade_request(changed({"durations_s": [100, 200]}))))


def test_screening_does_not_load_casadi():
    code = "import sys, solver.request.decoding, solver.request.screening; print('casadi' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
