"""A solution or a trade as plain text."""

import textwrap
from collections.abc import Sequence

from app.reports.labels import format_duration, name_of, one_line, significant, time_unit
from solver.result.schema import Solution, Trade
from solver.result.steering import burn_masses_kg

_BURNS_AT_EACH_END = 12
_WIDTH = 100


def solution_text(solution: Solution) -> str:
    summary, flight, optimality = solution.summary, solution.verification, solution.optimality
    impulsive_m_s = optimality.impulsive_delta_v_m_s
    impulsive = "" if impulsive_m_s is None else f" (impulsive: {significant(impulsive_m_s)} m/s)"
    agreement = "agrees" if optimality.switching_agrees else f"disagrees by {optimality.switching_violation:.1e}"
    facts = {
        "Propellant": f"{significant(summary.propellant_kg)} kg",
        "Final mass": f"{significant(summary.final_mass_kg)} kg",
        "Delta-v": f"{significant(summary.delta_v_m_s)} m/s{impulsive}",
        "Duration": f"{format_duration(summary.duration_s)}, thrusting for {format_duration(summary.thrust_time_s)}",
        "Revolutions": f"{summary.revolutions:,.2f}",
        "Burns": f"{summary.burn_count:,}",
        "Miss in flight": f"{flight.miss:.1e} of {flight.allowed_miss:.1e} allowed",
        "Altitude flown": f"{flight.lowest_altitude_km:,.1f} to {flight.highest_altitude_km:,.1f} km",
        "Switching function": agreement,
        "Solved in": format_duration(solution.solver.wall_s),
    }
    lines = [f"{term:<20}{value}" for term, value in facts.items()]
    return _paragraphs([name_of(solution)], lines, _burn_table(solution), _notes(solution.notes))


def trade_text(trade: Trade) -> str:
    rows = [
        (
            format_duration(point.duration_s),
            f"{point.duration_s:.0f}",
            significant(point.propellant_kg),
            significant(point.delta_v_m_s),
            f"{point.revolutions:,.1f}",
            "flown" if point.flown else "estimate",
        )
        for point in trade.points
    ]
    headings = ("Duration", "Duration [s]", "Propellant [kg]", "Delta-v [m/s]", "Revolutions", "Basis")
    return _paragraphs([name_of(trade)], _table(headings, rows), _notes(trade.notes))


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
