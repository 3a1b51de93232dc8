"""Holds what the CCSDS messages share: their header, the names in them, and what they need of a request."""

from datetime import UTC, datetime

from app.reports.labels import ascii_line, name_of
from solver.astro.tle import international_designator
from solver.errors import FieldError, RequestError
from solver.request.central_body import frame_conflict
from solver.request.specification import Specification
from solver.result.schema import Solution

CCSDS_FORMATS = ("oem", "opm")
_NAME_CHARACTERS = 200  # A line holds at most 254.
_ROUND_BRACKETS = str.maketrans("[]", "()")
_NOT_HELD = (
    'An OPM gives each burn one direction. Set operations.steering to "inertial" or "local", and solve again; '
    "an OEM holds any plan."
)


def require_ccsds_fields(specification: Specification, file_format: str) -> None:
    """Raise RequestError unless the request gives the epoch, the central body and the frame of the path."""
    filled, has_j2 = specification.echo, specification.request.model.j2
    example = 'whose z is the pole, such as "MCI" at Mars' if has_j2 else 'such as "ICRF"'
    needs = (
        ("epoch", filled.get("epoch"), 'the start time, such as "2027-03-20T00:00:00Z"'),
        ("body.name", filled["body"].get("name"), "the name of the central body"),
        ("body.frame", filled["body"].get("frame"), f"the name of the frame that the orbits are in, {example}"),
    )
    errors = [
        FieldError(field, f"An {file_format.upper()} file needs {what}. Add {field} to the request and solve it again.")
        for field, value, what in needs
        if not value
    ]
    if has_j2 and (conflict := frame_conflict(specification.body, specification.request.body.frame)):
        errors.append(FieldError("body.frame", conflict))
    if file_format == "opm" and not specification.rules.is_held:
        errors.insert(0, FieldError("operations.steering", _NOT_HELD))
    if errors:
        raise RequestError(*errors)


def header(message: str, version: str, comment: str) -> list[str]:
    return [
        f"CCSDS_{message}_VERS = {version}",
        f"COMMENT {comment}",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = THRUSTARC",
    ]


def identity_of(solution: Solution, specification: Specification) -> dict[str, str]:
    body, tle = specification.echo["body"], specification.request.initial_orbit.tle
    return {
        "OBJECT_NAME": keyword_value(name_of(solution)),
        "OBJECT_ID": (tle and international_designator(tle)) or "UNKNOWN",
        "CENTER_NAME": body["name"].upper(),
        "REF_FRAME": body["frame"],
        "TIME_SYSTEM": "UTC",
    }


def keyword_value(name: str) -> str:
    """Return a name as the value of a keyword, in which square brackets would be read as a unit."""
    return ascii_line(name).translate(_ROUND_BRACKETS)[:_NAME_CHARACTERS].strip() or "UNKNOWN"
