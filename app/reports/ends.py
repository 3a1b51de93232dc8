"""The start, the target and what was reached, side by side."""

import math

from app.reports.readout import Table
from solver.astro.earth_rotation import east_longitude_rad
from solver.astro.orbit import Orbit
from solver.request.specification import Specification
from solver.result.schema import Elements, Solution, State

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
_LARGEST_WITH_DECIMALS = 1e6  # Round the Sun, fractions of a kilometre would only crowd the table.
_NO_APOAPSIS = 1 - 1e-4  # an eccentricity; a parabola is met only so closely
Figures = dict[str, float | None]


def ends_table(solution: Solution, spec: Specification) -> Table:
    """Where the request gives mean elements, so does that end's column."""
    duration_s = solution.summary.duration_s
    start = _flown(solution.initial_state, spec.initial.is_mean, 0.0, spec)
    is_mean, mean, quarry = spec.target.is_mean, ["", ", mean"], solution.target_initial_state
    reached = _flown(solution.final_state, is_mean, duration_s, spec)
    target = _flown(quarry, is_mean, 0.0, spec) if quarry else _asked(spec.target.at(duration_s, spec.sky), spec)
    shown = {"longitude": has_slot(spec), "c3": spec.target.is_open or spec.initial.is_open}
    aim = "Target at start" if quarry else "Target"
    return Table(
        headings=["Element", "Start" + mean[spec.initial.is_mean], aim + mean[is_mean], "Reached" + mean[is_mean]],
        rows=[
            [label, _cell(start[key], digits), _cell(target[key], digits, "free"), _cell(reached[key], digits)]
            for key, (label, digits) in _ROWS.items()
            if shown.get(key, True)
        ],
    )


def has_slot(spec: Specification) -> bool:
    return spec.initial.longitude_rad is not None or spec.target.longitude_rad is not None


def _cell(value: float | None, digits: int, absent: str = "none") -> str:
    return absent if value is None else f"{value:z,.{digits if abs(value) < _LARGEST_WITH_DECIMALS else 0}f}"


def _on_the_dial(angle_deg: float | None, digits: int) -> float | None:
    """So that rounding gives 0 and not 360."""
    return angle_deg and round(angle_deg, digits) % 360


def _flown(state: State, is_mean: bool, time_s: float, spec: Specification) -> Figures:
    elements = state.mean_elements if is_mean and state.mean_elements else state
    figures: Figures = {name: getattr(elements, name) for name in Elements.model_fields}
    figures |= {name: _on_the_dial(figures[name], _ROWS[name][1]) for name in _ROWS if name.endswith("_deg")}
    axis_km, eccentricity, radius_km = (
        elements.semi_major_axis_km,
        elements.eccentricity,
        math.hypot(*state.position_km),
    )
    if eccentricity < _NO_APOAPSIS:
        apsides_km = [axis_km * (1 + side * eccentricity) - spec.body.radius_km for side in (-1, 1)]
    else:
        latus_km = radius_km * (1 + eccentricity * math.cos(math.radians(elements.true_anomaly_deg)))
        apsides_km = [latus_km / (1 + eccentricity) - spec.body.radius_km]
        figures["semi_major_axis_km"] = axis_km if eccentricity > 2 - _NO_APOAPSIS else None
    longitude_rad = spec.sky and east_longitude_rad(spec.sky, time_s, spec.frame @ state.position_km)
    return figures | {
        "periapsis": apsides_km[0],
        "apoapsis": apsides_km[1] if len(apsides_km) > 1 else None,
        "longitude": math.degrees(longitude_rad) if isinstance(longitude_rad, float) else None,
        "c3": math.hypot(*state.velocity_km_s) ** 2 - 2 * spec.body.mu_km3_s2 / radius_km,
    }


def _asked(target: Orbit, spec: Specification) -> Figures:
    angles = {name: getattr(target, name.replace("_deg", "_rad")) for name in _ROWS if name.endswith("_deg")}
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
