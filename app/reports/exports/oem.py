"""Writes the flown path as a CCSDS Orbit Ephemeris Message (502.0-B-2, or B-1 for version 1.0), in keyword form."""

from collections.abc import Iterator
from datetime import datetime

from app.reports.exports.ccsds import header, identity_of, require_ccsds_fields
from app.reports.exports.sampling import LAGRANGE_DEGREE, Segment, sample
from solver.astro.timescale import utc_stamps
from solver.flight.ephemeris import FlownPath
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.validation import refusal
from solver.result.schema import Solution

# Nothing that is written differs between them but the number, which some readers check.
OEM_VERSIONS = ("1.0", "2.0")


def require_oem_version(version: str) -> None:
    if version not in OEM_VERSIONS:
        raise refusal("oem_version", 'There is no such version. Use "2.0", or "1.0" for GMAT.')


def oem_text(solution: Solution, version: str = "2.0") -> str:
    """Return the OEM file. Raises RequestError if the version is unknown, or the request lacks what the file needs."""
    require_oem_version(version)
    specification = resolve(parse_request(solution.request))
    require_ccsds_fields(specification, "oem")
    assert specification.epoch is not None
    switches_s = [time_s for burn in solution.burns for time_s in (burn.start_s, burn.end_s)]
    identity = identity_of(solution, specification)
    lines = header("OEM", version, "Each burn and each coast is a segment of its own. Units are km and km/s.")
    for segment in sample(FlownPath(solution, specification), switches_s, specification.body.mu_km3_s2):
        lines += _segment_lines(segment, specification.epoch, identity)
    return "\n".join(lines) + "\n"


def _segment_lines(segment: Segment, epoch: datetime, identity: dict[str, str]) -> Iterator[str]:
    stamps = utc_stamps(epoch, segment.time_s)
    metadata = identity | {
        "START_TIME": stamps[0],
        "STOP_TIME": stamps[-1],
        # GMAT refuses a segment without these two, even the single state of a transfer of no duration.
        "INTERPOLATION": "LAGRANGE",
        "INTERPOLATION_DEGREE": str(min(LAGRANGE_DEGREE, len(stamps) - 1)),
    }
    yield from ("", "META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP", "")
    for stamp, state in zip(stamps, segment.states.tolist(), strict=True):
        # 14 digits: the standard allows 16, and these resolve a centimetre at one astronomical unit.
        yield " ".join([stamp, *(f"{value: .13e}" for value in state)])
