"""Requests of known length, for tests of the service."""

from typing import Any

# Solved in well under a second.
SHORT: dict[str, Any] = {
    "name": "LEO to GEO",
    "spacecraft": {"mass_kg": 1000, "max_thrust_n": 1000, "isp_s": 1000},
    "initial_orbit": {"altitude_km": 625, "inclination_deg": 28.5, "raan_deg": 0},
    "target_orbit": {"altitude_km": 35786, "inclination_deg": 0},
    "limits": {"max_revolutions": 1},
    "solver": {"effort": "quick"},
}

# Over a thousand revolutions: still running whenever a test interferes with it.
LONG: dict[str, Any] = {
    "name": "GTO to GEO at 0.06 N",
    "spacecraft": {"mass_kg": 1000, "max_thrust_n": 0.06, "isp_s": 3000},
    "initial_orbit": {"periapsis_altitude_km": 250, "apoapsis_altitude_km": 35786, "inclination_deg": 7},
    "target_orbit": {"altitude_km": 35786, "inclination_deg": 0},
    "limits": {"max_revolutions": 1400},
    "solver": {"effort": "thorough"},
}

# Two points of a spiral of some tens of revolutions.
TRADE: dict[str, Any] = {
    "name": "GTO to GEO at 1 N",
    "spacecraft": LONG["spacecraft"] | {"max_thrust_n": 1},
    "initial_orbit": LONG["initial_orbit"],
    "target_orbit": LONG["target_orbit"],
    "durations_s": [3e6, 4.5e6],
}

# Three short points, which are flown. The first is out of reach.
FLOWN_TRADE: dict[str, Any] = SHORT | {
    "spacecraft": SHORT["spacecraft"] | {"dry_mass_kg": 630},
    "durations_s": [15_000, 21_000, 24_000],
}
