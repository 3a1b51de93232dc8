"""Requests and names that the analyst's tests share."""

from typing import Any

import numpy as np

from solver.result.schema import Solution
from tests.support.transfers import SHORT

DATED: dict[str, Any] = SHORT | {"epoch": "2027-03-20T00:00:00Z"}

SPIRAL: dict[str, Any] = {
    "name": "GTO to GEO at 0.7 N",
    "spacecraft": {"mass_kg": 1500, "max_thrust_n": 0.7, "isp_s": 2000},
    "initial_orbit": {
        "periapsis_altitude_km": 250,
        "apoapsis_altitude_km": 35786,
        "inclination_deg": 6,
        "raan_deg": 0,
        "arg_periapsis_deg": 0,
        "true_anomaly_deg": 0,
    },
    "target_orbit": {"altitude_km": 35786, "inclination_deg": 0},
    "limits": {"max_revolutions": 105},
    "epoch": "2027-03-20T00:00:00Z",
    "solver": {"effort": "quick"},
}

# It would be a formula, markup, TeX, a path, a header, an OEM keyword or a terminal escape if it were not kept as text.
ODD_NAME = '=1+1 <b id="x">Zoë</b> & $\\frac{$ [red] ../x"; \'y\'\r\nMETA_STOP\r\nX-Odd: 1 \x1b[2J 軌道'


def with_request(solution: Solution, **fields: object) -> Solution:
    """The same plan under another name, epoch or body."""
    return solution.model_copy(update={"request": solution.request | fields})


def with_pitch(solution: Solution, first_deg: float, last_deg: float) -> Solution:
    """The same plan with the pitch of its first burn turning evenly."""
    burn = solution.burns[0]
    time_s = np.linspace(burn.start_s, burn.end_s, 200)
    pitch_rad = np.radians(np.linspace(first_deg, last_deg, len(time_s)))
    directions = np.column_stack([np.sin(pitch_rad), np.cos(pitch_rad), 0 * pitch_rad])
    table = {"time_s": time_s.tolist(), "throttle": [1.0] * len(time_s), "direction_rtn": [*map(tuple, directions)]}
    return solution.model_copy(update={"burns": [burn.model_copy(update=table)]})
