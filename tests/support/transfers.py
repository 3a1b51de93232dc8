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

# Hundreds of revolutions: still running whenever a test interferes with it.
LONG: dict[str, Any] = {
    "name": "GTO to GEO at 0.1 N",
    "spacecraft": {"mass_kg": 1000, "max_thrust_n": 0.1, "isp_s": 3000},
    "initial_orbit": {"periapsis_altitude_km": 250, "apoapsis_altitude_km": 35786, "inclination_deg": 7},
    "target_orbit": {"altitude_km": 35786, "inclination_deg": 0},
    "limits": {"max_revolutions": 750},
    "solver": {"effort": "thorough"},
}
