"""A solution or a trade as plain text."""

import textwrap
from collections.abc import Callable, Sequence

from app.reports.labels import name_of, one_line, time_unit
from app.reports.summary import TRADE_HEADINGS, solution_facts, trade_rows
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.burn_table import described
from solver.result.schema import Burn, Solution, Trade

_BURNS_AT_EACH_END = 12
_WIDTH = 100

Cell = Callable[[Burn], object]  # None where the plan has no such column


def solution_text(solution: Solution) -> str:
    lines = [f"{term:<20}{value}" for term, value in solution_facts(solution).items()]
    return _paragraphs(
        [name_of(solution)], lines, _force_table(solution), *_burn_tables(solution), _notes(solution.notes)
    )


def trade_text(trade: Trade) -> str:
    return _paragraphs([name_of(trade)], _table(TRADE_HEADINGS, trade_rows(trade)), _notes(trade.notes))


def _force_table(solution: Solution) -> list[str]:
    """The thrust is always listed, and says nothing by itself."""
    rows = [(force.name, f"{force.mean_m_s2:.2e}", f"{force.largest_m_s2:.2e}") for force in solution.forces]
    return _table(("Force", "Mean [m/s2]", "Largest [m/s2]"), rows) if len(rows) > 1 else []


def _burn_tables(solution: Solution) -> list[list[str]]:
    """When each burn fires, and what it does: in two tables, so that each fits a terminal."""
    burns = described(solution.burns, solution.trajectory, resolve(parse_request(solution.request)))
    symbol, unit_s = time_unit(solution.summary.duration_s)
    timing: dict[str, Cell] = {
        "Ignition [UTC]": lambda x: x.start_utc and x.start_utc[: len("2027-03-20T00:00:00.0")],
        f"Start [{symbol}]": lambda x: f"{x.start_s / unit_s:,.4f}",
        "Length [s]": lambda x: f"{x.end_s - x.start_s:,.1f}",
        "Delta-v [m/s]": lambda x: f"{x.delta_v_m_s:,.3f}",
        "Before [kg]": lambda x: f"{x.start_mass_kg:,.4f}",
        "After [kg]": lambda x: f"{x.end_mass_kg:,.4f}",
    }
    effect: dict[str, Cell] = {
        "Periapsis [km]": lambda x: x.orbit_after and f"{x.orbit_after.periapsis_altitude_km:,.1f}",
        "Apoapsis [km]": lambda x: x.orbit_after and _apoapsis(x.orbit_after.apoapsis_altitude_km),
        "Incl. [deg]": lambda x: x.orbit_after and f"{x.orbit_after.inclination_deg:.4f}",
        "Pitch [deg]": lambda x: x.held and f"{x.held.pitch_deg:.3f}",
        "Yaw [deg]": lambda x: x.held and f"{x.held.yaw_deg:.3f}",
        "Inertial x, y, z": lambda x: x.held and " ".join(f"{share:8.5f}" for share in x.held.inertial),
    }
    return [_burn_table(burns, columns) for columns in (timing, effect) if burns]


def _apoapsis(altitude_km: float | None) -> str:
    return "open" if altitude_km is None else f"{altitude_km:,.1f}"


def _burn_table(burns: list[Burn], columns: dict[str, Cell]) -> list[str]:
    given = {heading: cell for heading, cell in columns.items() if cell(burns[0]) is not None}
    rows = [[str(number), *(str(cell(burn)) for cell in given.values())] for number, burn in enumerate(burns, 1)]
    lines = _table(["Burn", *given], rows)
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
