"""Tabulates the start, the target and what was reached, side by side."""

import math

from app.reports.labels import figure
from app.reports.readout import Table
from solver.astro.earth_rotation import east_longitude_rad
from solver.astro.orbit import Orbit
from solver.request.specification import Specification
from solver.result.schema import Solution, State

# Each row's label, and the decimals that it is shown with.
_ROWS = {
    "periapsis": ("Periapsis altitude [km]", 2),
    "apoapsis": ("Apoapsis altitude [km]", 2),
    "semi_major_axis_km": ("Semi-major axis [km]", 2),
    "eccentricity": ("Eccentricity", 6),
    "inclination_deg": ("Inclination [deg]", 4),
    "raan_deg": ("RAAN [deg]", 4),
    "arg_periapsis_deg": ("Arg. of periapsis [deg]", 4),
    "true_anomaly_deg": ("True anomaly [deg]", 4),
    "longitude": ("East longitude [deg]", 4),
    "c3": ("C3 [km²/s²]", 4),
}
_ANGLES = [name for name in _ROWS if name.endswith("_deg")]
_NEAR_PARABOLA = 1e-4  # In eccentricity: a parabola is met only so closely.
Figures = dict[str, float | None]


def ends_table(solution: Solution, spec: Specification) -> Table:
    """Tabulate the orbits. An end that the request gives in mean elements is shown in them."""
    duration_s = solution.summary.duration_s
    start = _flown(solution.initial_state, spec.initial.is_mean, 0.0, spec)
    is_mean, mean, met = spec.target.is_mean, ["", ", mean"], solution.target_initial_state
    reached = _flown(solution.final_state, is_mean, duration_s, spec)
    target = _flown(met, is_mean, 0.0, spec) if met else _asked(spec.target.at(duration_s, spec.sky), spec)
    shown = {"longitude": has_slot(spec), "c3": spec.target.is_open or spec.initial.is_open}
    aim = "Target at start" if met else "Target"
    return Table(
        headings=["Element", "Start" + mean[spec.initial.is_mean], aim + mean[is_mean], "Reached" + mean[is_mean]],
        rows=[
            [label, figure(start[key], digits), figure(target[key], digits, "free"), figure(reached[key], digits)]
            for key, (label, digits) in _ROWS.items()
            if shown.get(key, True)
        ],
    )


def has_slot(spec: Specification) -> bool:
    return spec.initial.longitude_rad is not None or spec.target.longitude_rad is not None


def _flown(state: State, is_mean: bool, time_s: float, spec: Specification) -> Figures:
    elements = state.mean_elements if is_mean and state.mean_elements else state
    axis_km, eccentricity = elements.semi_major_axis_km, elements.eccentricity
    radius_km = math.hypot(*state.position_km)
    is_closed, is_parabola = eccentricity < 1 - _NEAR_PARABOLA, abs(eccentricity - 1) <= _NEAR_PARABOLA
    latus_km = radius_km * (1 + eccentricity * math.cos(math.radians(elements.true_anomaly_deg)))
    periapsis_km = axis_km * (1 - eccentricity) if is_closed else latus_km / (1 + eccentricity)
    longitude_rad = spec.sky and east_longitude_rad(spec.sky, time_s, spec.frame @ state.position_km)
    return {
        # Rounded first, so that an angle just under a whole turn reads as 0 and not as 360.
        **{name: round(getattr(elements, name), _ROWS[name][1]) % 360 for name in _ANGLES},
        "periapsis": periapsis_km - spec.body.radius_km,
        "apoapsis": axis_km * (1 + eccentricity) - spec.body.radius_km if is_closed else None,
        "semi_major_axis_km": None if is_parabola else axis_km,
        "eccentricity": eccentricity,
        "longitude": math.degrees(longitude_rad) if isinstance(longitude_rad, float) else None,
        "c3": math.hypot(*state.velocity_km_s) ** 2 - 2 * spec.body.mu_km3_s2 / radius_km,
    }


def _asked(target: Orbit, spec: Specification) -> Figures:
    angles = {name: getattr(target, name.replace("_deg", "_rad")) for name in _ANGLES}
    radii_km = {"periapsis": target.periapsis_radius_km, "apoapsis": target.apoapsis_radius_km}
    longitude_rad = target.longitude_rad
    return {
        **{name: None if km is None else km - spec.body.radius_km for name, km in radii_km.items()},
        **{name: None if rad is None else math.degrees(rad % math.tau) for name, rad in angles.items()},
        "semi_major_axis_km": target.semi_major_axis_km,
        "eccentricity": target.eccentricity,
        "longitude": None if longitude_rad is None else math.degrees(math.remainder(longitude_rad, math.tau)),
        "c3": target.c3_km2_s2,
    }
