"""Writes a solution as files for other tools."""

from typing import NamedTuple

from app.reports.exports.oem import oem_text
from app.reports.exports.opm import opm_text
from app.reports.exports.report import report_html
from app.reports.exports.tables import burns_csv, trade_csv, trajectory_csv
from app.reports.labels import file_name, name_of
from solver.request.validation import refusal
from solver.result.schema import Solution, Trade

EXPORT_FORMATS = {
    "csv": (trajectory_csv, "text/csv; charset=utf-8", "-trajectory.csv"),
    "burns-csv": (burns_csv, "text/csv; charset=utf-8", "-burns.csv"),
    "oem": (oem_text, "text/plain; charset=utf-8", ".oem"),
    "opm": (opm_text, "text/plain; charset=utf-8", ".opm"),
    "report": (report_html, "text/html; charset=utf-8", "-report.html"),
}


class Download(NamedTuple):
    content: bytes
    media_type: str
    content_disposition: str


def export(result: Solution | Trade, format: str, oem_version: str = "2.0") -> Download:
    """Return a solution in one of `EXPORT_FORMATS`, or a trade as CSV. Raises RequestError if that cannot be made."""
    if isinstance(result, Trade):
        if format != "csv":
            raise refusal("format", "A trade comes as csv alone. For other files, solve one of its points' requests.")
        text, media_type, ending = trade_csv(result), EXPORT_FORMATS["csv"][1], "-trade.csv"
    elif format in EXPORT_FORMATS:
        write, media_type, ending = EXPORT_FORMATS[format]
        text = oem_text(result, oem_version) if format == "oem" else write(result)
    else:
        raise refusal("format", f"There is no such format. Use one of {', '.join(EXPORT_FORMATS)}.")
    return Download(text.encode("ascii"), media_type, f'attachment; filename="{file_name(name_of(result), ending)}"')
