"""Lays out a solution or a trade as plain text for the width of the terminal, so that no word or number is cut."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence

from app.reports.burns import burn_tables
from app.reports.ends import ends_table
from app.reports.labels import name_of, one_line
from app.reports.readout import Table
from app.reports.summary import force_tables, solution_facts, trade_table
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.schema import Solution, Trade

_ROWS_AT_EACH_END = 12
_WIDEST, _TERM_COLUMNS, _GAP = 110, 20, "  "


def solution_text(solution: Solution) -> str:
    spec = resolve(parse_request(solution.request))
    facts = [wrapped(value, f"{term:<{_TERM_COLUMNS}}") for term, value in solution_facts(solution).items()]
    tables = [lines for table in (ends_table(solution, spec), *force_tables(solution)) for lines in _fitted(table)]
    tables += [_shortened(lines) for table in burn_tables(solution, spec) for lines in _fitted(table)]
    return _paragraphs([wrapped(name_of(solution))], facts, *tables, _notes(solution.notes))


def trade_text(trade: Trade) -> str:
    return _paragraphs([wrapped(name_of(trade))], *_fitted(trade_table(trade)), _notes(trade.notes))


def wrapped(text: str, lead: str = "") -> str:
    wrapper = textwrap.TextWrapper(_width(), lead, " " * len(lead), break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(text)


def _width() -> int:
    return min(_WIDEST, shutil.get_terminal_size((_WIDEST, 0)).columns)


def _fitted(table: Table) -> Iterator[list[str]]:
    """Yield the table as lines. Columns that do not fit go to another table, which repeats the first column."""
    if not table.rows:
        return
    columns = zip(table.headings, *table.rows, strict=True)
    first, *others = ([cell.rjust(max(map(len, column))) for cell in column] for column in columns)
    lines = first = first if first[1].strip()[:1].isdigit() else [cell.strip().ljust(len(cell)) for cell in first]
    for column in others:
        if lines is not first and len(lines[0] + _GAP + column[0]) > _width():
            yield lines
            lines = first
        lines = [line + _GAP + cell for line, cell in zip(lines, column, strict=True)]
    yield lines


def _shortened(lines: list[str]) -> list[str]:
    if (left_out := len(lines) - 1 - 2 * _ROWS_AT_EACH_END) <= 1:
        return lines
    gap = wrapped(f"{left_out:,} more; --burns-csv FILE lists all", " ... ")
    return [*lines[: 1 + _ROWS_AT_EACH_END], gap, *lines[-_ROWS_AT_EACH_END:]]


def _notes(notes: Sequence[str]) -> list[str]:
    return [wrapped(one_line(note), "- ") for note in notes]


def _paragraphs(*paragraphs: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in paragraphs if any(lines)) + "\n"
