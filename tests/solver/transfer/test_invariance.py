"""The answer follows the physics, not the units or the frame of the request."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve


def transfer(mass=1.0, length=1.0, node_deg=0.0):
    """Every mass and every length times a factor, with times unchanged."""
    request = {
        "spacecraft": {"mass_kg": 1000 * mass, "max_thrust_n": 400 * mass * length, "isp_s": 600 * length},
        "body": {"name": "made-up", "mu_km3_s2": 300000 * length**3, "radius_km": 5000 * length},
        "initial_orbit": {
            "semi_major_axis_km": 9000 * length,
            "eccentricity": 0.1,
            "inclination_deg": 30,
            "raan_deg": node_deg,
            "arg_periapsis_deg": 20,
        },
        "target_orbit": {
            "semi_major_axis_km": 16000 * length,
            "eccentricity": 0,
            "inclination_deg": 38,
            "raan_deg": (node_deg + 10) % 360,
        },
        "limits": {"max_revolutions": 1},
        "solver": {"effort": "quick"},
    }
    return solve(resolve(parse_request(request)))


@pytest.fixture(scope="module")
def plain():
    return transfer()


@settings(max_examples=6, deadline=None, derandomize=True, database=None)
@given(mass=st.floats(0.01, 100), length=st.floats(0.2, 5), node_deg=st.floats(0, 359))
def test_scaling_mass_or_length_or_turning_the_node_does_the_same_to_the_answer(plain, mass, length, node_deg):
    other = transfer(mass, length, node_deg)
    assert other.summary.propellant_kg == pytest.approx(mass * plain.summary.propellant_kg, rel=1e-5)
    assert other.summary.delta_v_m_s == pytest.approx(length * plain.summary.delta_v_m_s, rel=1e-5)
    assert [burn.end_s for burn in other.burns] == pytest.approx([burn.end_s for burn in plain.burns], rel=1e-3)
    turned = Rotation.from_euler("z", node_deg, degrees=True).apply(plain.final_state.position_km)
    assert np.array(other.final_state.position_km) / length == pytest.approx(turned, abs=20)


def test_the_request_as_understood_gives_the_same_plan_again(solved):
    first = solved(300, 450, {"altitude_km": 500, "inclination_deg": 5}, {"altitude_km": 3000, "inclination_deg": 0})
    assert first.request["limits"]["max_revolutions"] >= 1
    assert any("limits.max_revolutions was set" in note for note in first.notes)
    assert solve(resolve(parse_request(first.request))).burns == first.burns


def test_a_retrograde_transfer_costs_what_its_mirror_image_does(solved):
    costs = [
        solved(500, 450, {"altitude_km": 500, "inclination_deg": i}, {"altitude_km": 9000, "inclination_deg": end})
        for i, end in ((20, 0), (160, 180))
    ]
    assert costs[0].summary.delta_v_m_s == pytest.approx(costs[1].summary.delta_v_m_s, rel=1e-6)
