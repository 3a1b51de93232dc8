"""The OPM, read by an outside parser and flown from what that gives."""

from datetime import datetime

import ccsds_ndm
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from app.examples import EXAMPLES
from app.reports.exports import export
from solver.errors import RequestError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve
from tests.support.cases import ODD_NAME, with_request

MU_KM3_S2, THRUST_KN = 398600.4418, 0.44


def read(solution):
    return ccsds_ndm.from_str(export(solution, "opm").content.decode()).segment


def rates(_, state, block):
    position, velocity = state[:3], state[3:6]
    gravity = -MU_KM3_S2 * position / np.linalg.norm(position) ** 3
    if block is None:
        return [*velocity, *gravity, 0]
    push = np.array([block.man_dv_1, block.man_dv_2, block.man_dv_3])
    if block.man_ref_frame == "RTN":
        axes = [position, np.cross(np.cross(position, velocity), position), np.cross(position, velocity)]
        push = sum(share * axis / np.linalg.norm(axis) for share, axis in zip(push, axes, strict=True))
    thrust = THRUST_KN / state[6] * push / np.linalg.norm(push)
    return [*velocity, *(gravity + thrust), block.man_delta_mass / block.man_duration]


def flown(data):
    start, now_s = data.state_vector, 0.0
    state = [start.x, start.y, start.z, start.x_dot, start.y_dot, start.z_dot, data.spacecraft_parameters.mass]
    for block in data.maneuver_parameters:
        ignition_s = (
            datetime.fromisoformat(block.man_epoch_ignition) - datetime.fromisoformat(start.epoch)
        ).total_seconds()
        for length_s, firing in ((ignition_s - now_s, None), (block.man_duration, block)):
            state = solve_ivp(rates, (0, length_s), state, "DOP853", args=(firing,), rtol=1e-12, atol=1e-12).y[:, -1]
        now_s = ignition_s + block.man_duration
    return state


@pytest.mark.parametrize(("steering", "frame"), [("inertial", "EME2000"), ("local", "RTN")])
def test_the_file_alone_flies_to_the_target(steering, frame):
    request = EXAMPLES["three-held-burns"]
    rules = request["operations"] | {"steering": steering}
    solution = solve(resolve(parse_request(request | {"operations": rules, "model": {"equator_of_date": True}})))
    data = read(solution).data
    assert [block.man_ref_frame for block in data.maneuver_parameters] == [frame] * 3
    sizes_km_s = [np.linalg.norm([x.man_dv_1, x.man_dv_2, x.man_dv_3]) for x in data.maneuver_parameters]
    assert 1e3 * sum(sizes_km_s) == pytest.approx(solution.summary.delta_v_m_s)
    end = solution.final_state
    assert flown(data) == pytest.approx(
        [*end.position_km, *end.velocity_km_s, solution.summary.final_mass_kg], abs=0.05
    )
    assert flown(data)[3:6] == pytest.approx(end.velocity_km_s, abs=1e-5)
    assert solution.burns[-1].orbit_after.inclination_deg < 1e-3  # From the equator of date, as the target's is.


def test_any_name_is_read_back(held):
    assert read(with_request(held, name=ODD_NAME)).metadata.object_name.startswith('=1+1 <b id="x">Zoe')


@pytest.mark.parametrize(
    ("model", "drag", "sunlight"),
    [
        ({}, (None, None), (None, None)),
        ({"drag": True}, (12, 2.3), (None, None)),
        ({"full": True, "drag": False}, (None, None), (20, 1.3)),
        ("full", (12, 2.3), (20, 1.3)),
    ],
)
def test_an_area_is_given_only_if_its_force_was_flown(held, model, drag, sunlight):
    craft = held.request["spacecraft"] | {"drag_area_m2": 12, "drag_coefficient": 2.3, "radiation_area_m2": 20}
    given = read(with_request(held, spacecraft=craft, model=model)).data.spacecraft_parameters
    assert ((given.drag_area, given.drag_coeff), (given.solar_rad_area, given.solar_rad_coeff)) == (drag, sunlight)


def test_a_plan_that_steers_freely_or_has_no_date_is_refused(short, held):
    for solution, field in ((short, "operations.steering"), (with_request(held, epoch=None), "epoch")):
        with pytest.raises(RequestError) as refused:
            export(solution, "opm")
        assert [error.field for error in refused.value.errors] == [field]
