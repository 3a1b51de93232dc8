"""The CSV files, read back as a spreadsheet would."""

import csv
import io
import re
from datetime import datetime

import numpy as np
import pytest

from app.reports.exports import EXPORT_FORMATS, export
from solver.result.schema import Solution
from tests.support.cases import ODD_NAME, with_request


def columns(solution: Solution, file_format: str) -> dict[str, list[str]]:
    names, *rows = csv.reader(io.StringIO(export(solution, file_format).content.decode(), newline=""))
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def numbers(table: dict[str, list[str]], *names: str) -> np.ndarray:
    return np.array([table[name] for name in names], float).T


def test_the_trajectory_loses_no_digit(short: Solution) -> None:
    table, path = columns(short, "csv"), short.trajectory
    assert np.array_equal(numbers(table, "x_km", "y_km", "z_km"), path.position_km)
    assert np.array_equal(numbers(table, "vx_km_s", "vy_km_s", "vz_km_s"), path.velocity_km_s)
    for name in path.model_fields_set - {"position_km", "velocity_km_s"}:
        assert numbers(table, name)[:, 0].tolist() == getattr(path, name)
    epoch = datetime.fromisoformat(short.request["epoch"])
    elapsed_s = [(datetime.fromisoformat(stamp) - epoch).total_seconds() for stamp in table["time_utc"]]
    assert elapsed_s == pytest.approx(path.time_s, abs=1e-6)


def test_the_direction_is_the_burn_tables_and_zero_in_a_coast(short: Solution) -> None:
    direction = numbers(columns(short, "csv"), "direction_r", "direction_t", "direction_n")
    assert np.linalg.norm(direction, axis=1) == pytest.approx(np.sign(short.trajectory.throttle))
    for burn in short.burns:
        rows = np.searchsorted(short.trajectory.time_s, burn.time_s[:-1])
        assert direction[rows] == pytest.approx(np.array(burn.direction_rtn[:-1]), abs=1e-8)


def test_the_burns_add_up_to_the_summary(spiral: Solution) -> None:
    table, summary = columns(spiral, "burns-csv"), spiral.summary
    assert int(table["burn"][-1]) == summary.burn_count
    totals = numbers(table, "duration_s", "delta_v_m_s", "propellant_kg").sum(axis=0)
    assert totals == pytest.approx([summary.thrust_time_s, summary.delta_v_m_s, summary.propellant_kg])
    assert float(table["end_mass_kg"][-1]) == pytest.approx(summary.final_mass_kg)


def test_a_held_burn_has_its_date_its_direction_and_the_orbit_after_it(held: Solution) -> None:
    table = columns(held, "burns-csv")
    assert table["start_utc"] == [burn.start_utc for burn in held.burns]
    assert table["start_utc"][0].startswith("2027-03-20T15:28")
    assert table["start_mass_kg"] == ["1982.0", *table["end_mass_kg"][:-1]]
    apsides_km = numbers(table, "end_periapsis_altitude_km", "end_apoapsis_altitude_km")
    assert np.all(np.diff(apsides_km[:, 0]) > 0)
    assert [apsides_km[-1, 0], *apsides_km[:, 1]] == pytest.approx([35786] * 4, abs=1)
    pitch, yaw = np.radians(numbers(table, "pitch_deg", "yaw_deg").T)
    local = np.column_stack([np.cos(yaw) * np.sin(pitch), np.cos(yaw) * np.cos(pitch), np.sin(yaw)])
    assert local == pytest.approx(np.array([burn.direction_rtn[0] for burn in held.burns]))
    # From the apogee at +x, one impulse to the equator points along the difference of the two velocities.
    impulse = np.array([0, 3.0747 - 1.5948 * np.cos(np.radians(19.3)), -1.5948 * np.sin(np.radians(19.3))])
    inertial = numbers(table, "direction_x", "direction_y", "direction_z")
    assert inertial == pytest.approx(np.tile(impulse / np.linalg.norm(impulse), (3, 1)), abs=2e-3)


def test_a_plan_saved_without_those_terms_gets_them(held: Solution) -> None:
    later = {"start_utc", "start_mass_kg", "end_mass_kg", "orbit_after", "held"}
    saved = Solution.model_validate(held.model_dump(exclude={"burns": {"__all__": later}}))
    assert columns(saved, "burns-csv") == columns(held, "burns-csv")


@pytest.mark.parametrize("file_format", ["csv", "burns-csv"])
def test_dates_need_an_epoch_and_the_name_is_never_a_cell(short: Solution, file_format: str) -> None:
    undated = {name: cells for name, cells in columns(short, file_format).items() if not name.endswith("_utc")}
    assert columns(with_request(short, epoch=None, name=ODD_NAME), file_format) == undated


@pytest.mark.parametrize(
    ("file_format", "name", "stem"),
    [
        *((form, ODD_NAME, "1-1-b-id-x-zoe") for form in EXPORT_FORMATS),
        ("csv", "軌道", "guidao"),
        ("opm", None, "transfer"),
    ],
)
def test_the_file_name_is_plain(held: Solution, file_format: str, name: str | None, stem: str) -> None:
    header = export(with_request(held, name=name), file_format).content_disposition
    assert re.fullmatch(rf'attachment; filename="{stem}[a-z0-9-]*\.(csv|oem|opm|html)"', header)
