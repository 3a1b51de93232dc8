"""The plots: what they are labelled with, and that they draw the plan."""

import io
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from app.reports.plots import PLOT_NAMES, plot
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.schema import Solution
from solver.transfer.solve import solve
from tests.support.cases import DATED, ODD_NAME, with_request

LABELS = {
    "trajectory": {"x [10³ km]", "y [10³ km]", "z [10³ km]", "Burn", "Coast"},
    "elements": {"Semi-major axis [km]", "Eccentricity [-]", "Inclination [deg]", "Time [h]"},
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
    assert title in texts(with_request(short, name=ODD_NAME), "mass")
    assert "□□" in texts(with_request(short, name="軌道"), "mass")


@pytest.mark.filterwarnings("error")
def test_a_plan_with_no_burn_can_be_plotted() -> None:
    idle = solve(resolve(parse_request(DATED | {"target_orbit": DATED["initial_orbit"]})))
    assert not idle.burns
    for name in PLOT_NAMES:
        assert "LEO to GEO" in texts(idle, name)
