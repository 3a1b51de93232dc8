"""Orekit reads our OEM files, in both versions and under awkward names: `make orekit`.

Prints a Markdown table. Exits with 1 if a file is refused, or Orekit's interpolation leaves the solution's trajectory.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import jpype
import numpy as np

from app.reports.exports.oem import OEM_VERSIONS, oem_text
from benchmarks.orekit_setup import name_body, start_orekit
from benchmarks.tables import table
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.schema import Solution
from solver.transfer.solve import solve
from tests.support.cases import DATED, ODD_NAME, with_request

PROMISED_M = 100.0
EARTH_MU_KM3_S2 = 398600.4418
NAMES = ("Raise [v2]", "[km]", "Подъём орбиты", "軌道【上昇】", "COMMENT = 1", "\u0301", "x [s] " * 30, ODD_NAME)
SHOWN_CHARACTERS = 40


def cases() -> dict[str, Solution]:
    transfer = solve(resolve(parse_request(DATED)))
    return {
        "LEO to GEO": transfer,
        "Across a leap second": with_request(transfer, epoch="2016-12-31T23:00:00Z"),
        "Already on target": solve(resolve(parse_request(DATED | {"target_orbit": DATED["initial_orbit"]}))),
        **{f"Named {name[:SHOWN_CHARACTERS]!r}": with_request(transfer, name=name) for name in NAMES},
    }


def read_segments(text: str) -> list[Any]:
    from org.orekit.data import DataSource
    from org.orekit.files.ccsds.ndm import ParserBuilder

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "transfer.oem")
        path.write_text(text)
        return list(ParserBuilder().buildOemParser().parseMessage(DataSource(str(path))).getSegments())


def largest_error_m(segments: list[Any], solution: Solution) -> float:
    """Of Orekit's interpolation, at the trajectory's times, which are not the file's."""
    from org.orekit.time import AbsoluteDate, TimeScalesFactory

    epoch = AbsoluteDate(solution.request["epoch"], TimeScalesFactory.getUTC())
    # The file's times are rounded to the microsecond.
    end_s = segments[-1].getStop().durationFrom(epoch)
    ephemerides = [(segment.getStop().durationFrom(epoch), positions_of(segment)) for segment in segments]
    errors_m = []
    for time_s, position_km in zip(solution.trajectory.time_s, solution.trajectory.position_km, strict=True):
        time_s = min(time_s, end_s)
        position_at = next(positions for stop_s, positions in ephemerides if time_s <= stop_s)
        read_m = np.array(position_at(epoch.shiftedBy(float(time_s))).toArray())
        errors_m.append(np.linalg.norm(read_m - 1e3 * np.array(position_km)))
    return float(max(errors_m))


def positions_of(segment: Any) -> Any:
    """A function of the date."""
    if segment.getCoordinates().size() == 1:  # Nothing to interpolate.
        return lambda _: segment.getCoordinates().get(0).getPosition()
    propagator = segment.getPropagator()
    return lambda date: propagator.getPosition(date, segment.getFrame())


def verdict(solution: Solution, version: str) -> tuple[list[str], bool]:
    """The cells, and whether the file holds."""
    try:
        segments = read_segments(oem_text(solution, version))
        error_m = largest_error_m(segments, solution)
    except jpype.JException as refusal:
        return [f"**{refusal}**", "", ""], False
    name = segments[0].getMetadata().getObjectName()
    return [name[:SHOWN_CHARACTERS], str(len(segments)), f"{error_m:.2f}"], error_m < PROMISED_M


def main() -> int:
    solutions = cases()
    start_orekit()
    name_body("Earth", EARTH_MU_KM3_S2)
    verdicts = {(case, version): verdict(solutions[case], version) for case in solutions for version in OEM_VERSIONS}
    rows = [[*key, *cells] for key, (cells, _) in verdicts.items()]
    print(table(("Case", "Version", "Name as read", "Segments", "Largest error, m"), rows))
    return 0 if all(holds for _, holds in verdicts.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
