import math

import pytest

from solver.errors import RequestError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.screening import screen

DATED = {"epoch": "2027-03-20T00:00:00Z"}
SLOT = {"semi_major_axis_km": 42164.17, "eccentricity": 0, "inclination_deg": 0, "longitude_deg": 10}
SUN = {"altitude_km": 700, "sun_synchronous": True}
SINKING = [
    "1 99901U 27001A   27060.50000000  .00500000  00000-0  20000-2 0  9997",
    "2 99901  51.6000 120.0000 0001000  90.0000 270.0000 16.00000000  1002",
]


def target(**fields):
    return {"target_orbit": fields, **DATED}


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"target_orbit": SLOT}, "epoch", "target_orbit.longitude_deg"),
        ({"initial_orbit": SUN | {"node_local_time_h": 6}}, "epoch", "initial_orbit.node_local_time_h"),
        (target(**SLOT, true_anomaly_deg=3), "target_orbit.longitude_deg", "true_anomaly_deg"),
        (target(**SUN, inclination_deg=98), "target_orbit.sun_synchronous", "inclination_deg"),
        (target(**SUN, raan_deg=1, node_local_time_h=6), "target_orbit.node_local_time_h", "raan_deg"),
        (target(sun_synchronous=True), "target_orbit.sun_synchronous", "size"),
        (target(altitude_km=9000, sun_synchronous=True), "target_orbit.sun_synchronous", "Lower it"),
        (target(inclination_deg=0, node_local_time_h=6), "target_orbit.node_local_time_h", "equator"),
        (target(inclination_deg=90, longitude_deg=6), "target_orbit.longitude_deg", "polar"),
        (target(**SLOT) | {"body.name": "mars"}, "target_orbit.longitude_deg", "Earth only"),
        ({"initial_orbit.longitude_deg": 5, **DATED}, "initial_orbit.longitude_deg", "raan_deg"),
        (target(semi_major_axis_km=9000, mean_anomaly_deg=5), "target_orbit.mean_anomaly_deg", "shape"),
        (
            target(altitude_km=700, inclination_deg=5, true_anomaly_deg=0, moving=True),
            "target_orbit.moving",
            "raan_deg",
        ),
        (target(c3_km2_s2=1, altitude_km=700), "target_orbit.altitude_km", "An escape fixes only"),
        (target(c3_km2_s2=-1), "target_orbit.c3_km2_s2", "at least 0"),
        (target(moving=True), "target_orbit", "fixes nothing"),
        ({"initial_orbit.moving": True}, "initial_orbit.moving", "Unknown field"),
        (target(periapsis_altitude_km=-7000), "target_orbit.periapsis_altitude_km", "inside"),
        (
            target(periapsis_altitude_km=-50) | {"spacecraft.max_thrust_n": 1},
            "spacecraft.max_thrust_n",
            "one revolution",
        ),
        ({"target_orbit": {"tle": SINKING}, "limits.max_duration_s": 3e6}, "target_orbit.tle", "decays within"),
    ],
)
def test_what_contradicts_itself_or_lacks_a_part_is_refused_by_name(changed, changes, field, words):
    with pytest.raises(RequestError) as raised:
        screen(resolve(parse_request(changed(changes))))
    assert raised.value.errors[0].field == field
    assert words in raised.value.errors[0].detail


def test_one_apsis_with_the_eccentricity_and_the_mean_anomaly(changed):
    given = {"periapsis_radius_km": 7000, "eccentricity": 0.4, "inclination_deg": 5, "mean_anomaly_deg": 235.4}
    spec = resolve(
        parse_request(changed({"initial_orbit": given, **target(apoapsis_radius_km=15_000, eccentricity=0.25)}))
    )
    assert spec.initial.apoapsis_radius_km == pytest.approx(7000 * 1.4 / 0.6)
    assert spec.target.periapsis_radius_km == pytest.approx(9000)
    # Vallado, example 2-1: the eccentric anomaly is 220.512°.
    assert math.tan(spec.initial.true_anomaly_rad / 2) == pytest.approx(
        math.sqrt(1.4 / 0.6) * math.tan(math.radians(220.512074767522) / 2)
    )


def test_a_sun_synchronous_orbit_at_noon_has_its_node_under_the_mean_sun(changed):
    changes = {
        "initial_orbit": SUN | {"node_local_time_h": 12},
        "model": {"j2": True, "equator_of_date": True},
        **DATED,
    }
    orbit = resolve(parse_request(changed(changes))).initial
    assert math.degrees(orbit.inclination_rad) == pytest.approx(98.19, abs=0.01)
    # The mean Sun is at 280.46° at J2000, and gains 0.9856474° a day.
    assert math.degrees(orbit.raan_rad) == pytest.approx((280.46 + 0.9856474 * 9939.5) % 360, abs=0.02)
    assert orbit.is_mean


def test_an_escape_has_no_ceiling_and_a_disposal_keeps_the_floor(changed):
    assert "max_altitude_km" not in resolve(parse_request(changed(target(c3_km2_s2=0)))).echo["limits"]
    assert resolve(parse_request(changed(target(periapsis_altitude_km=-50)))).echo["limits"]["min_altitude_km"] == 100
