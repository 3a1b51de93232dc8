"""The plots: what they are labelled with, and that they draw the plan."""

import io
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from app.reports.labels import PLOT_NAMES
from app.reports.plots import plot, solution_figure
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.schema import Solution
from solver.transfer.solve import solve
from tests.support.cases import DATED, ODD_NAME, with_request

LABELS = {
    "trajectory": {"x [10³ km]", "y [10³ km]", "z [10³ km]", "Burn", "Coast"},
    "elements": {"Semi-major axis [km]", "Eccentricity [-]", "Inclination [deg]", "Time [h]"},
    "apsides": {"Apoapsis altitude [km]", "Periapsis altitude [km]", "Shadow"},
    "angles": {"RAAN [deg]", "Arg. of periapsis [deg]"},
    "steering": {"Pitch [deg]", "Yaw [deg]"},
    "burns": {"Revolution", "True longitude [deg]", "Burn"},
    "mass": {"Mass [kg]", "Time [h]"},
    "control": {"Thrust [N]", "Radial [-]", "Transverse [-]", "Normal [-]", "Time [h]"},
    "switching": {"Switching function [-]", "Burn", "Time [h]"},
}


def texts(solution: Solution, name: str) -> set[str]:
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        drawing = ElementTree.fromstring(plot(solution, name, "svg"))
    return {"".join(element.itertext()) for element in drawing.findall(".//{*}text")}


@pytest.mark.parametrize("name", PLOT_NAMES)
def test_each_axis_has_its_unit(short: Solution, name: str) -> None:
    assert LABELS[name] | {"LEO to GEO"} <= texts(short, name)


def test_the_path_has_burns_and_coasts_in_two_colours(short: Solution) -> None:
    pixels = 255 * imread(io.BytesIO(plot(short, "trajectory", "png")))[:-120, :, :3]  # without the legend
    burn, coast = (np.all(np.abs(pixels - colour) < 8, axis=2).sum() for colour in [(213, 94, 0), (0, 114, 178)])
    assert coast > burn > 100


def test_the_shading_has_a_band_for_each_burn(short: Solution) -> None:
    bands = re.findall(r"fill: #d55e00", plot(short, "switching", "svg").decode())
    assert len(bands) == len(short.burns) + 1  # and one in the legend


@pytest.mark.filterwarnings("error")
def test_the_name_is_drawn_as_text(short: Solution) -> None:
    title = '=1+1 <b id="x">Zoë</b> & $\\frac{$ [red] ../x"; \'y\' META_STO…'
    assert title in texts(with_request(short, name=ODD_NAME.replace("軌道", "")), "mass")


@pytest.mark.filterwarnings("error")  # Matplotlib warns of each glyph that it lacks.
@pytest.mark.parametrize(
    ("name", "titles"), [("軌道", {"軌道", "GuiDao"}), ("Орбита", {"Орбита"}), ("מסלול", {"mslvl"})]
)
def test_a_name_in_another_script_is_drawn_or_spelled(short: Solution, name: str, titles: set[str]) -> None:
    assert titles & texts(with_request(short, name=name), "mass")


def test_many_revolutions_become_a_band_and_a_map(spiral: Solution) -> None:
    thrust, radial, *_ = solution_figure(spiral, "control").axes
    times, mean_n = thrust.lines[0].get_data()
    assert len(mean_n) == round(spiral.summary.revolutions)
    overall_n = np.average(mean_n, weights=np.gradient(times))
    assert overall_n == pytest.approx(0.7 * spiral.summary.thrust_time_s / spiral.summary.duration_s, rel=0.05)
    band = radial.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(max(way[0] for burn in spiral.burns for way in burn.direction_rtn), abs=1e-6)
    burn_map = solution_figure(spiral, "burns").axes[0]
    apogee = next(label.get_position()[1] for label in burn_map.get_yticklabels() if label.get_text() == "180")
    boxes = [box.get_extents() for box in burn_map.collections[1].get_paths()]
    assert sum(box.y0 < apogee < box.y1 for box in boxes) >= 100


def test_the_map_splits_no_burn_at_an_apogee_where_the_angle_wraps(held: Solution) -> None:
    burn_map = solution_figure(held, "burns").axes[0]
    apogee = next(label.get_position()[1] for label in burn_map.get_yticklabels() if label.get_text() == "0")
    boxes = [box.get_extents() for box in burn_map.collections[1].get_paths()]
    assert [box.y0 < apogee < box.y1 for box in boxes] == [True] * len(held.burns)


@pytest.mark.filterwarnings("error")
def test_a_plan_with_no_burn_can_be_plotted() -> None:
    idle = solve(resolve(parse_request(DATED | {"target_orbit": DATED["initial_orbit"]})))
    assert not idle.burns
    for name in PLOT_NAMES:
        assert "LEO to GEO" in texts(idle, name)
