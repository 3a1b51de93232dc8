"""Solve the 21 transfers of Holden and Rao with default settings: `python -m benchmarks.paper`.

Prints a Markdown table, which a run of all 21 also writes into docs/benchmarks.md. Exits with 1 if a case fails or
ends below its floor.
"""

import argparse
import sys
import time

from benchmarks.cases import PAPER, PaperCase
from benchmarks.tables import line, table, write_into_page
from solver.errors import SolveError
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve, warm_up

GIVEN_COLUMNS = ("Case", "Thrust, N", "Paper: kg / rev. / burns", "Best known, kg")
SOLVED_COLUMNS = ("Final mass, kg", "Over the paper, kg", "Rev.", "Burns", "Delta-v, m/s", "Miss", "Time, s")


def given_cells(case: PaperCase) -> list[str]:
    paper = case.published
    return [
        f"`{case.name}`",
        f"{case.request['spacecraft']['max_thrust_n']:,}",
        f"{paper.final_mass_kg:.4f} / {paper.revolutions:.2f} / {paper.burn_count}",
        f"{case.best_known_kg:.4f}",
    ]


def solved_cells(case: PaperCase) -> tuple[list[str], bool]:
    """The cells, and whether the case reached its floor."""
    began_s = time.perf_counter()
    try:
        solution = solve(resolve(parse_request(case.request)))
    except SolveError as error:
        return [f"**{error.code}**", *[""] * (len(SOLVED_COLUMNS) - 1)], False
    if solution.solver.start_errors:
        return ["**start_errors**", *[""] * (len(SOLVED_COLUMNS) - 1)], False
    elapsed_s, summary = time.perf_counter() - began_s, solution.summary
    holds = summary.final_mass_kg >= case.floor_kg
    return [
        f"{summary.final_mass_kg:.4f}{'' if holds else f' **below {case.floor_kg}**'}",
        f"{summary.final_mass_kg - case.published.final_mass_kg:+.3f}",
        f"{summary.revolutions:.2f}",
        str(summary.burn_count),
        f"{summary.delta_v_m_s:,.1f}",
        f"{solution.verification.miss:.0e}",
        f"{elapsed_s:.2f}",
    ], holds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PAPER, action="append", metavar="CASE", help="such as leo-geo-3; repeatable")
    only = parser.parse_args().only
    warm_up()
    columns, rows, all_hold = GIVEN_COLUMNS + SOLVED_COLUMNS, [], True
    print(table(columns, []), flush=True)
    for name in only or PAPER:
        cells, holds = solved_cells(PAPER[name])
        rows.append(given_cells(PAPER[name]) + cells)
        print(line(rows[-1]), flush=True)
        all_hold &= holds
    if not only:
        write_into_page("paper", table(columns, rows))
    return 0 if all_hold else 1


if __name__ == "__main__":
    sys.exit(main())
