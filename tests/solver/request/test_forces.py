import pytest

from solver.errors import RequestError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.screening import screen

DATED = {"epoch": "2027-03-20"}
IN_AIR = {"model.drag": True, "spacecraft.drag_area_m2": 10}
LOW = {"initial_orbit.altitude_km": 200, "spacecraft.max_thrust_n": 0.02, **IN_AIR}


def air(altitudes_km, densities):
    return {**IN_AIR, "model.atmosphere": {"altitude_km": altitudes_km, "density_kg_m3": densities}}


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"model.drag": True}, "spacecraft.drag_area_m2", "Add it"),
        ({"model.radiation_pressure": True, **DATED}, "spacecraft.radiation_area_m2", "Add it"),
        ({"model.third_bodies": ["moon"]}, "epoch", "model.third_bodies"),
        ({"model.equator_of_date": True}, "epoch", "model.equator_of_date"),
        ({"model": "full"}, "epoch", "model.full"),
        ({"model": "fast"}, "model", '"full"'),
        ({"model.third_bodies": ["venus"], **DATED}, "model.third_bodies.0", "'sun' or 'moon'"),
        ({"model.third_bodies": True}, "model.third_bodies", "a list"),
        ({"model.zonal_degree": 8}, "model.zonal_degree", "at most 6"),
        ({"model.zonal_degree": 2.5}, "model.zonal_degree", "whole number"),
        ({"model.zonal_degree": 4, "body.name": "mars"}, "model.zonal_degree", "Earth only"),
        ({**IN_AIR, "body.name": "mars"}, "model.drag", "Earth only"),
        ({"spacecraft.drag_area_m2": 0}, "spacecraft.drag_area_m2", "more than 0"),
        (air([100, 300, 200], [1e-7, 1e-11, 1e-10]), "model.atmosphere.altitude_km", "Sort the rows"),
        (air([100, 200], [1e-7, 0]), "model.atmosphere.density_kg_m3.1", "more than 0"),
        (air([100, 200, 300], [1e-7, 1e-10]), "model.atmosphere.density_kg_m3", "2 rows"),
        (air([700, 800], [1e-14, 1e-15]), "model.atmosphere.altitude_km", "Add rows"),
        ({**air([100, 200], [1e-7, 1e-10]), "model.solar_flux_sfu": 90}, "model.solar_flux_sfu", "Remove one"),
        ({"model.third_bodies": ["sun"], "epoch": "2150-01-01"}, "epoch", "end of 2099"),
        ({"model": "full", "epoch": "2099-12-01", "limits.max_duration_s": 1e7}, "limits.max_duration_s", "2678400 s"),
        (LOW, "spacecraft.max_thrust_n", "can only sink"),
        ({**LOW, "target_orbit": {"altitude_km": 150}, "limits.duration_s": 2e6}, "limits.duration_s", "comes down"),
        ({"target_orbit": {"mean": True}}, "target_orbit", "fixes nothing"),
    ],
)
def test_bad_input_gets_the_field_and_the_remedy(changed, changes, field, words):
    with pytest.raises(RequestError) as raised:
        screen(resolve(parse_request(changed(changes))))
    assert raised.value.errors[0].field == field
    assert words in raised.value.errors[0].detail


def test_the_full_model_is_spelt_out_as_far_as_the_spacecraft_allows(changed):
    spec = resolve(parse_request(changed({"model": " Full", "spacecraft.drag_area_m2": 4, **DATED})))
    assert spec.echo["model"] == {
        "j2": True,
        "eclipses": False,
        "zonal_degree": 6,
        "third_bodies": ["sun", "moon"],
        "drag": True,
        "solar_flux_sfu": 150,
        "geomagnetic_ap": 15,
        "equator_of_date": True,
    }
    assert spec.echo["spacecraft"]["drag_coefficient"] == 2.2
    assert any("radiation_pressure is left out" in note for note in spec.notes)


def test_a_field_beside_full_overrides_it(changed):
    model = {"full": True, "third_bodies": "Moon", "drag": False}
    spec = resolve(parse_request(changed({"model": model, "spacecraft.drag_area_m2": 4, **DATED})))
    assert [force.name for force in spec.forces.members] == ["j2", "higher_zonals", "moon"]


def test_a_request_without_them_is_echoed_without_them(changed):
    echo = resolve(parse_request(changed({}))).echo
    assert echo["model"] == {"j2": False, "eclipses": False}
    assert echo["spacecraft"].keys() == {"mass_kg", "max_thrust_n", "isp_s", "dry_mass_kg"}
