"""The flown path as a CCSDS Orbit Ephemeris Message (502.0-B-2, or B-1 for version 1.0), in its keyword form."""

from collections.abc import Iterator
from datetime import UTC, datetime

from app.reports.exports.clock import utc_stamps
from app.reports.exports.sampling import LAGRANGE_DEGREE, Segment, sample
from app.reports.labels import ascii_line, name_of
from solver.errors import FieldError, RequestError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.specification import Specification
from solver.result.ephemeris import FlownPath
from solver.result.schema import Solution

# Nothing that is written differs between them but the number, which some readers check.
OEM_VERSIONS = ("1.0", "2.0")

_NAME_CHARACTERS = 200  # A line holds at most 254.
_ROUND_BRACKETS = str.maketrans("[]", "()")


def require_oem_fields(specification: Specification) -> None:
    """Raises RequestError unless the request says when, round what and in which frame the path is flown."""
    filled = specification.echo
    needs = (
        ("epoch", filled.get("epoch"), 'the start time, such as "2027-03-20T00:00:00Z"'),
        ("body.name", filled["body"].get("name"), "the name of the central body"),
        ("body.frame", filled["body"].get("frame"), 'the name of the frame that the orbits are in, such as "ICRF"'),
    )
    if errors := [
        FieldError(field, f"An OEM file needs {what}. Add {field} to the request and solve it again.")
        for field, value, what in needs
        if not value
    ]:
        raise RequestError(*errors)


def require_oem_version(version: str) -> None:
    if version not in OEM_VERSIONS:
        raise RequestError(FieldError("oem_version", 'There is no such version. Use "2.0", or "1.0" for GMAT.'))


def keyword_value(name: str) -> str:
    """A name as the value of a keyword, in which square brackets would be read as a unit."""
    return ascii_line(name).translate(_ROUND_BRACKETS)[:_NAME_CHARACTERS].strip() or "UNKNOWN"


def oem_text(solution: Solution, version: str = "2.0") -> str:
    """Raises RequestError if the version is not in `OEM_VERSIONS`, or the request lacks what the file needs."""
    require_oem_version(version)
    specification = resolve(parse_request(solution.request))
    require_oem_fields(specification)
    body = specification.echo["body"]
    assert specification.epoch is not None
    switches_s = [time_s for burn in solution.burns for time_s in (burn.start_s, burn.end_s)]
    identity = {
        "OBJECT_NAME": keyword_value(name_of(solution)),
        "OBJECT_ID": "UNKNOWN",
        "CENTER_NAME": body["name"].upper(),
        "REF_FRAME": body["frame"],
        "TIME_SYSTEM": "UTC",
    }
    lines = [
        f"CCSDS_OEM_VERS = {version}",
        "COMMENT Each burn and each coast is a segment of its own. Units are km and km/s.",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = THRUSTARC",
    ]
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
