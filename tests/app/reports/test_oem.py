"""The OEM, opened by an independent reader and compared with the flight that verified the plan."""

from pathlib import Path

import numpy as np
import pytest
from astropy.time import Time, TimeDelta
from astropy.utils import iers
from oem import OrbitEphemerisMessage

from app.reports.exports import export
from solver.errors import RequestError
from solver.flight.propagation import BurnTable, fly
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.schema import Solution
from solver.transfer.solve import solve
from tests.support.cases import DATED, ODD_NAME, with_request

iers.conf.auto_download = False
iers.conf.auto_max_age = None

PROMISED_KM = 0.1


def read_back(solution: Solution, folder: Path, version: str = "2.0") -> OrbitEphemerisMessage:
    path = folder / "transfer.oem"
    path.write_bytes(export(solution, "oem", version).content)
    return OrbitEphemerisMessage.open(path)


def flown_positions_km(solution: Solution, time_s: np.ndarray) -> np.ndarray:
    spec, start = resolve(parse_request(solution.request)), solution.initial_state
    tables = [BurnTable(*map(np.array, (b.time_s, b.throttle, b.direction_rtn))) for b in solution.burns]
    grid_s = np.union1d(solution.trajectory.time_s, time_s)
    flight = fly(
        spec.body, spec.forces, spec.engine, start.position_km, start.velocity_km_s, spec.mass_kg, tables, grid_s
    )
    return flight.position_km[np.searchsorted(grid_s, time_s)]


def largest_error_km(solution: Solution, folder: Path) -> float:
    """At random places, and in the first and last step of segments, where interpolation is at its worst."""
    segments = read_back(solution, folder).segments
    epoch = Time(solution.request["epoch"].removesuffix("Z"), scale="utc")
    ends_s = np.array([[(part.metadata[end] - epoch).sec for end in ("START_TIME", "STOP_TIME")] for part in segments])
    switches_s = {time_s for burn in solution.burns for time_s in (burn.start_s, burn.end_s)}
    stamped_s = np.unique(np.round([0, *switches_s, solution.summary.duration_s], 6))
    assert np.unique(ends_s) == pytest.approx(stamped_s, abs=1e-7, rel=0)

    random = np.random.default_rng(0)
    chosen = random.permutation(len(segments))[:30]
    shares = np.array([0.002, 0.01, 0.99, 0.998, *random.uniform(size=120 // len(chosen))])
    time_s = ends_s[chosen, :1] + shares * np.diff(ends_s[chosen])
    read_km = [
        segments[index](moment).position
        for index, row_s in zip(chosen, time_s, strict=True)
        for moment in epoch + TimeDelta(row_s, format="sec")
    ]
    return float(np.linalg.norm(read_km - flown_positions_km(solution, time_s.ravel()), axis=1).max())


def test_a_short_transfer_interpolates_to_the_flown_path(short: Solution, tmp_path: Path) -> None:
    assert largest_error_km(short, tmp_path) < PROMISED_KM


def test_a_hundred_revolutions_interpolate_to_the_flown_path(spiral: Solution, tmp_path: Path) -> None:
    assert largest_error_km(spiral, tmp_path) < PROMISED_KM


def test_oblateness_and_a_leap_second_are_counted(tmp_path: Path) -> None:
    solution = solve(resolve(parse_request(DATED | {"model": {"j2": True}, "epoch": "2016-12-31T23:00:00Z"})))
    assert solution.summary.duration_s > 3601
    assert largest_error_km(solution, tmp_path) < PROMISED_KM


def test_version_1_holds_the_same_states(short: Solution, tmp_path: Path) -> None:
    first, second = (read_back(short, tmp_path, version) for version in ("1.0", "2.0"))
    assert (first.version, second.version) == ("1.0", "2.0")
    assert np.array_equal(*([state.vector for state in message.states] for message in (first, second)))
    with pytest.raises(RequestError, match=r'oem_version: .* "1\.0" for GMAT'):
        export(short, "oem", "3.0")


def test_a_spacecraft_on_target_has_one_state_and_the_interpolation_keywords(tmp_path: Path) -> None:
    solution = solve(resolve(parse_request(DATED | {"target_orbit": DATED["initial_orbit"]})))
    (segment,) = read_back(solution, tmp_path, "1.0").segments
    (state,) = segment.states
    assert (segment.metadata["INTERPOLATION"], segment.metadata["INTERPOLATION_DEGREE"]) == ("LAGRANGE", 0)
    assert state.position == pytest.approx(solution.initial_state.position_km)


def test_the_name_stays_one_ascii_value(short: Solution, tmp_path: Path) -> None:
    metadata = read_back(with_request(short, name=ODD_NAME), tmp_path).segments[0].metadata
    written = '=1+1 <b id="x">Zoe</b> & $\\frac{$ (red) ../x"; \'y\' META_STOP X-Odd: 1 (2J GuiDao'
    assert metadata["OBJECT_NAME"] == written
    assert (metadata["CENTER_NAME"], metadata["REF_FRAME"], metadata["TIME_SYSTEM"]) == ("EARTH", "EME2000", "UTC")


@pytest.mark.parametrize(
    ("name", "written"),
    [("Raise [v2]", "Raise (v2)"), ("Подъём", "Pod'em"), ("\uff3bkm\uff3d", "(km)"), ("\u0301", "UNKNOWN")],
)
def test_a_name_stays_recognisable_and_is_no_unit(short: Solution, tmp_path: Path, name: str, written: str) -> None:
    assert read_back(with_request(short, name=name), tmp_path).segments[0].metadata["OBJECT_NAME"] == written


@pytest.mark.parametrize(
    ("change", "missing"),
    [
        ({"epoch": None}, ["epoch"]),
        ({"body": {"name": "mars"}}, ["body.frame"]),
        ({"body": {"mu_km3_s2": 324859, "radius_km": 6052}}, ["body.name", "body.frame"]),
    ],
)
def test_what_the_request_lacks_is_named(short: Solution, change: dict[str, object], missing: list[str]) -> None:
    with pytest.raises(RequestError, match="An OEM file needs") as refused:
        export(with_request(short, **change), "oem")
    assert [error.field for error in refused.value.errors] == missing
