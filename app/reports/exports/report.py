"""Writes one HTML file for a design review. It holds its own plots, runs no script and fetches nothing."""

import base64
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from importlib.metadata import version

from app.reports.burns import burn_tables
from app.reports.ends import ends_table
from app.reports.histories import Histories
from app.reports.html import tagged
from app.reports.labels import name_of, one_line
from app.reports.readout import Table
from app.reports.summary import force_tables, solution_facts
from solver.result.schema import Solution

_IMAGE_DPI = 130
_VERIFIED = "Miss in flight", "Altitude flown", "Switching function"
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { max-width: 920px; margin: 2em auto; padding: 0 1em; color: #17212b; font: 14px/1.45 system-ui, sans-serif; }
h1 { margin-bottom: 0; overflow-wrap: anywhere; }
h2 { margin-top: 1.6em; border-bottom: 1px solid #c5ced7; font-size: 17px; break-after: avoid; }
div { overflow-x: auto; }
table { margin: 0.8em 0; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 0 3px 18px; border-bottom: 1px solid #e6ebf0; text-align: right; white-space: nowrap; }
th { color: #566472; font-weight: 400; }
tr > :first-child { padding-left: 0; text-align: left; }
.pairs td { text-align: left; white-space: normal; overflow-wrap: anywhere; }
img { display: block; width: 100%; max-width: 720px; margin: 1.5em auto; break-inside: avoid; }
"""


def report_html(solution: Solution) -> str:
    """Return the report in ASCII, with every other character as a character reference."""
    histories, title = Histories(solution), escape(name_of(solution) or "Transfer")
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><title>{title}</title><style>{_STYLE}</style>'
    )
    sections = "\n".join(f"<h2>{heading}</h2>\n{content}" for heading, content in _sections(histories) if content)
    maker = f"<p>Burn plan and verification. Report by thrustarc {version('thrustarc')}.</p>"
    body = f"<h1>{title}</h1>{maker}\n{sections}"
    page = f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>{body}</body></html>\n'
    return page.encode("ascii", "xmlcharrefreplace").decode()


def _sections(histories: Histories) -> Iterator[tuple[str, str]]:
    solution, spec, facts = histories.solution, histories.spec, solution_facts(histories.solution)
    yield "Figures", _pairs((term, value) for term, value in facts.items() if term not in _VERIFIED)
    yield "Orbits", _table(ends_table(solution, spec))
    flight = "The burn tables were flown in Cartesian coordinates, by equations that did not make them."
    checks = _pairs((term, facts[term]) for term in _VERIFIED)
    yield "Verification", f"<p>{flight}</p>{checks}<p>{escape(solution.optimality.statement)}</p>"
    notes = tagged("li", map(one_line, solution.notes))
    yield "Notes", notes and f"<ul>{notes}</ul>"
    yield "Request", _pairs(_fields(solution.request))
    yield "Forces", "".join(map(_table, force_tables(solution)))
    yield "Plots", "\n".join(_images(histories))
    yield "Burns", "".join(map(_table, burn_tables(solution, spec))) or "<p>None is needed.</p>"


def _fields(section: Mapping[str, object], path: str = "") -> Iterator[tuple[str, str]]:
    for name, value in section.items():
        if isinstance(value, Mapping):
            yield from _fields(value, f"{path}{name}.")
        else:
            yield path + name, _shown(value)


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _images(histories: Histories) -> Iterator[str]:
    from app.reports.plots import PLOTS, plot  # Matplotlib is slow to load, and the other exports do without it.

    for name, (subject, _, _) in PLOTS.items():
        image = base64.b64encode(plot(histories, name, "png", _IMAGE_DPI)).decode()
        yield f'<img alt="{subject}" src="data:image/png;base64,{image}">'


def _table(table: Table) -> str:
    body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in table.rows)
    return f"<div><table><thead><tr>{tagged('th', table.headings)}</tr></thead>{body}</table></div>"


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    rows = "".join(f"<tr><th>{escape(term)}</th><td>{escape(one_line(value))}</td></tr>" for term, value in pairs)
    return f'<table class="pairs">{rows}</table>'
