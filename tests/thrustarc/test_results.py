"""What a solution and a trade offer, and the files that they are kept in."""

import csv
import json
import pickle
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import thrustarc
from app.reports.exports import export
from solver.result import schema
from tests.support.cases import DATED, ODD_NAME, with_request


@pytest.mark.parametrize("name", ["solution-1.json", "trade-1.json"])
def test_an_old_file_opens_and_is_saved_with_nothing_lost(saved, name):
    result, original = thrustarc.load(saved / name), (saved / name).read_text()
    assert result.model_dump(mode="json", exclude_unset=True) == json.loads(original)
    result.save("new/folder/result.json")
    assert thrustarc.load("new/folder/result.json") == result == pickle.loads(pickle.dumps(result))
    Path("redirected.json").write_text(original, encoding="utf-16")
    assert thrustarc.load("redirected.json") == result


def test_columns_are_arrays_that_cannot_change(solution):
    path = solution.trajectory
    rows = len(path.time_s)
    assert path.position_km.shape == path.velocity_km_s.shape == (rows, 3)
    assert all(isinstance(column, np.ndarray) and len(column) == rows for _, column in path if column is not None)
    assert path.mass_kg[-1] == pytest.approx(solution.summary.final_mass_kg)
    assert path != path.model_copy(update={"mass_kg": 2 * path.mass_kg})
    with pytest.raises(ValueError, match="read-only"):
        path.time_s[0] = 1


def test_a_result_prints_on_one_line(solution, curve):
    assert repr(solution) == str(solution) == "<Solution 'LEO to GEO': 353.46 kg of propellant, 5.93 h, 2 burns>"
    assert repr(curve) == str(curve) == "<Trade 'GTO to GEO at 1 N': 2 points>"
    assert repr(with_request(solution, name=ODD_NAME)).isprintable()


def test_a_notebook_gets_a_table_in_which_text_stays_text(solution, curve):
    for result, figure in ((solution, solution.summary.propellant_kg), (curve, curve.points[1].propellant_kg)):
        odd = with_request(result, name=ODD_NAME).model_copy(update={"notes": ["<script>1</script>"]})
        page = ElementTree.fromstring(odd._repr_html_())
        assert page.findtext(".//caption").startswith('=1+1 <b id="x">Zoë</b> & $')
        assert page.findtext(".//li") == "<script>1</script>"
        assert any(cell.text.startswith(f"{figure:#.5g}") for cell in page.iter("td"))


def test_plots_are_figures_of_the_numbers(solution, curve):
    figure = solution.plot("elements")
    assert isinstance(figure, Figure)
    assert np.array_equal(figure.axes[1].lines[0].get_ydata(), solution.trajectory.eccentricity)
    assert list(curve.plot().axes[0].lines[0].get_ydata()) == [point.propellant_kg for point in curve.points]


def test_exports_are_those_of_the_service(solution, curve, saved):
    served = schema.Solution.model_validate_json((saved / "solution-1.json").read_bytes())
    for form in ("csv", "burns-csv"):
        solution.export(form, "file.csv")
        assert Path("file.csv").read_bytes() == solution.export(form).encode() == export(served, form).content
    assert solution.export("oem").startswith("CCSDS_OEM_VERS = 2.0\n")
    assert solution.export("oem", oem_version="1.0").startswith("CCSDS_OEM_VERS = 1.0\n")
    rows = csv.DictReader(curve.export("csv").splitlines())
    assert [float(row["propellant_kg"]) for row in rows] == [point.propellant_kg for point in curve.points]


def test_an_unknown_choice_is_refused_with_the_known_ones(solution, curve):
    for call, words in (
        (lambda: solution.plot("orbit"), "name: .* elements"),
        (lambda: solution.export("xlsx"), "format: .* burns-csv"),
        (lambda: solution.export("oem", oem_version="3"), "oem_version: .*2.0"),
        (lambda: curve.export("oem"), "format: .* csv"),
    ):
        with pytest.raises(thrustarc.RequestError, match=words):
            call()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:1000], "not whole JSON"),
        (lambda text: json.dumps(DATED), "give it to thrustarc.solve"),
        (lambda text: text.replace('"schema_version":1', '"schema_version":2'), "Upgrade"),
        (lambda text: text.replace("final_mass_kg", "mass"), "summary.final_mass_kg"),
    ],
)
def test_load_says_what_is_wrong_with_a_file(saved, spoil, cause):
    Path("spoilt.json").write_text(spoil((saved / "solution-1.json").read_text()))
    with pytest.raises(thrustarc.RequestError, match=cause):
        thrustarc.load("spoilt.json")
