"""Words the burn table as text, for the page, a terminal and a report alike."""

from collections.abc import Callable
from datetime import datetime

import numpy as np

from app.reports.labels import figure
from app.reports.readout import Table
from solver.astro.timescale import utc_stamps
from solver.flight.burn_table import described
from solver.request.durations import time_unit
from solver.request.specification import Specification
from solver.result.schema import Burn, Solution

Cell = Callable[[Burn], object]  # None where the plan has no such column


def burn_tables(solution: Solution, spec: Specification) -> list[Table]:
    """Tabulate when each burn fires, then what it leaves and where it points. A plan with no burn has no table."""
    burns = described(solution.burns, solution.trajectory, spec)
    symbol, unit_s = time_unit(solution.summary.duration_s)
    timing: dict[str, Cell] = {
        "Ignition [UTC]": lambda x: spec.epoch and _rounded_utc(spec.epoch, x.start_s),
        f"Start [{symbol}]": lambda x: f"{x.start_s / unit_s:,.4f}",
        "Length [s]": lambda x: f"{x.end_s - x.start_s:,.1f}",
        "Delta-v [m/s]": lambda x: f"{x.delta_v_m_s:,.3f}",
        "Before [kg]": lambda x: f"{x.start_mass_kg:,.4f}",
        "After [kg]": lambda x: f"{x.end_mass_kg:,.4f}",
    }
    effect: dict[str, Cell] = {
        "Periapsis after [km]": lambda x: x.orbit_after and figure(x.orbit_after.periapsis_altitude_km, 1),
        "Apoapsis after [km]": lambda x: x.orbit_after and figure(x.orbit_after.apoapsis_altitude_km, 1, "open"),
        "Incl. after [deg]": lambda x: x.orbit_after and f"{x.orbit_after.inclination_deg:.4f}",
        "Pitch [deg]": lambda x: x.held and f"{x.held.pitch_deg:z.3f}",
        "Yaw [deg]": lambda x: x.held and f"{x.held.yaw_deg:z.3f}",
        f"{spec.request.body.frame or 'Inertial'} x, y, z": lambda x: (
            x.held and " ".join(f"{share:z8.5f}" for share in x.held.inertial)
        ),
    }
    return [_table(burns, columns) for columns in (timing, effect) if burns]


def _rounded_utc(epoch: datetime, time_s: float) -> str:
    """Round to a tenth of a second by adding half of one and cutting, which carries through a leap second too."""
    return utc_stamps(epoch, np.array([time_s + 0.05]))[0][: len("2027-03-20T00:00:00.0")]


def _table(burns: list[Burn], columns: dict[str, Cell]) -> Table:
    given = {heading: cell for heading, cell in columns.items() if cell(burns[0]) is not None}
    rows = [[str(number), *(str(cell(burn)) for cell in given.values())] for number, burn in enumerate(burns, 1)]
    return Table(headings=["Burn", *given], rows=rows)
