"""A solution as files for other tools."""

import re
from dataclasses import dataclass

from app.reports.exports.oem import oem_text
from app.reports.exports.opm import opm_text
from app.reports.exports.tables import burns_csv, trajectory_csv
from app.reports.labels import ascii_line, name_of
from solver.errors import FieldError, RequestError
from solver.result.schema import Solution

_FORMATS = {
    "csv": (trajectory_csv, "text/csv; charset=utf-8", "-trajectory.csv"),
    "burns-csv": (burns_csv, "text/csv; charset=utf-8", "-burns.csv"),
    "oem": (oem_text, "text/plain; charset=utf-8", ".oem"),
    "opm": (opm_text, "text/plain; charset=utf-8", ".opm"),
}
EXPORT_FORMATS = tuple(_FORMATS)


@dataclass(frozen=True)
class Download:
    content: bytes
    media_type: str
    content_disposition: str


def export(solution: Solution, format: str, oem_version: str = "2.0") -> Download:
    """The solution in one of `EXPORT_FORMATS`. Raises RequestError if its request lacks what the format needs."""
    if format not in _FORMATS:
        raise RequestError(FieldError("format", f"There is no such format. Use one of {', '.join(_FORMATS)}."))
    write, media_type, ending = _FORMATS[format]
    stem = "-".join(re.findall(r"[a-z0-9]+", ascii_line(name_of(solution)).lower()))[:60].rstrip("-") or "transfer"
    text = oem_text(solution, oem_version) if format == "oem" else write(solution)
    return Download(text.encode("ascii"), media_type, f'attachment; filename="{stem}{ending}"')
