"""The flown path as a CCSDS Orbit Ephemeris Message (502.0-B-2), in its keyword form."""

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

_NAME_CHARACTERS = 200  # A line holds at most 254.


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


def oem_text(solution: Solution) -> str:
    specification = resolve(parse_request(solution.request))
    require_oem_fields(specification)
    body = specification.echo["body"]
    assert specification.epoch is not None
    switches_s = [time_s for burn in solution.burns for time_s in (burn.start_s, burn.end_s)]
    identity = {
        "OBJECT_NAME": ascii_line(name_of(solution))[:_NAME_CHARACTERS].strip() or "UNKNOWN",
        "OBJECT_ID": "UNKNOWN",
        "CENTER_NAME": body["name"].upper(),
        "REF_FRAME": body["frame"],
        "TIME_SYSTEM": "UTC",
    }
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        "COMMENT Each burn and each coast is a segment of its own. Units are km and km/s.",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = THRUSTARC",
    ]
    for segment in sample(FlownPath(solution, specification), switches_s, specification.body.mu_km3_s2):
        lines += _segment_lines(segment, specification.epoch, identity)
    return "\n".join(lines) + "\n"


def _segment_lines(segment: Segment, epoch: datetime, identity: dict[str, str]) -> Iterator[str]:
    stamps = utc_stamps(epoch, segment.time_s)
    metadata = identity | {"START_TIME": stamps[0], "STOP_TIME": stamps[-1]}
    if len(stamps) > LAGRANGE_DEGREE:  # A transfer of no duration has a single state.
        metadata |= {"INTERPOLATION": "LAGRANGE", "INTERPOLATION_DEGREE": str(LAGRANGE_DEGREE)}
    yield from ("", "META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP", "")
    for stamp, state in zip(stamps, segment.states.tolist(), strict=True):
        # 14 digits: the standard allows 16, and these resolve a centimetre at one astronomical unit.
        yield " ".join([stamp, *(f"{value: .13e}" for value in state)])
