"""A solution or a trade as plain text."""

import textwrap
from collections.abc import Sequence

from app.reports.labels import name_of, one_line, time_unit
from app.reports.summary import TRADE_HEADINGS, solution_facts, trade_rows
from solver.result.schema import Solution, Trade
from solver.result.steering import burn_masses_kg

_BURNS_AT_EACH_END = 12
_WIDTH = 100


def solution_text(solution: Solution) -> str:
    lines = [f"{term:<20}{value}" for term, value in solution_facts(solution).items()]
    return _paragraphs(
        [name_of(solution)], lines, _force_table(solution), _burn_table(solution), _notes(solution.notes)
    )


def trade_text(trade: Trade) -> str:
    return _paragraphs([name_of(trade)], _table(TRADE_HEADINGS, trade_rows(trade)), _notes(trade.notes))


def _force_table(solution: Solution) -> list[str]:
    """The thrust is always listed, and says nothing by itself."""
    rows = [(force.name, f"{force.mean_m_s2:.2e}", f"{force.largest_m_s2:.2e}") for force in solution.forces]
    return _table(("Force", "Mean [m/s2]", "Largest [m/s2]"), rows) if len(rows) > 1 else []


def _burn_table(solution: Solution) -> list[str]:
    if not solution.burns:
        return []
    symbol, unit_s = time_unit(solution.summary.duration_s)
    rows = [
        (
            str(number),
            f"{burn.start_s / unit_s:,.4f}",
            f"{burn.end_s / unit_s:,.4f}",
            f"{burn.end_s - burn.start_s:,.1f}",
            f"{burn.delta_v_m_s:,.3f}",
            f"{before_kg - after_kg:,.4f}",
        )
        for number, (burn, before_kg, after_kg) in enumerate(
            zip(solution.burns, *burn_masses_kg(solution), strict=True), start=1
        )
    ]
    headings = ("Burn", f"Start [{symbol}]", f"End [{symbol}]", "Length [s]", "Delta-v [m/s]", "Propellant [kg]")
    lines = _table(headings, rows)
    if (left_out := len(rows) - 2 * _BURNS_AT_EACH_END) > 1:
        lines[1 + _BURNS_AT_EACH_END : -_BURNS_AT_EACH_END] = [f" ... {left_out:,} more; --burns-csv FILE lists all"]
    return lines


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in (headings, *rows)]


def _notes(notes: Sequence[str]) -> list[str]:
    return [textwrap.fill(one_line(note), _WIDTH, initial_indent="- ", subsequent_indent="  ") for note in notes]


def _paragraphs(*paragraphs: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in paragraphs if any(lines)) + "\n"
