"""Refuses a request in which drag is stronger than the engine, by estimates for a circular orbit."""

import math

import numpy as np

from solver.astro import bounds
from solver.astro.atmosphere import FLATTENING, TURN_RAD_S, Atmosphere
from solver.astro.forces.drag import M_PER_KM
from solver.request.forces import atmosphere_of
from solver.request.specification import Specification
from solver.request.validation import refusal

MARGIN = 1.3  # An estimate must be past its limit by this factor, or the request is left to the solver.
ADVISED_OVER_DRAG = 2.0  # the thrust that a refusal suggests, over the drag
FALL_STEPS = 200  # of the quadrature in `_fall_s`


def check_air(spec: Specification) -> None:
    """Raise `RequestError` if the density table does not cover the path, or if the engine cannot beat the drag."""
    if (air := atmosphere_of(spec.request.model)) is None:
        return
    _check_table(spec, air)
    start_km, target = sum(bounds.apsides_km(spec.initial)) / 2, spec.target
    end_km = target.semi_major_axis_km or target.periapsis_radius_km or spec.min_radius_km
    if (drag_n := float(_drag_n(spec, air, np.array(start_km)))) < MARGIN * spec.engine.thrust_n:
        return
    cause = f"At the start the drag is about {drag_n:.2g} N, and the thrust only {spec.engine.thrust_n:g} N"
    remedy = f"about {ADVISED_OVER_DRAG * drag_n:.2g} N or more, a smaller drag_area_m2 or a higher start"
    if target.is_open or end_km >= start_km:
        raise refusal("spacecraft.max_thrust_n", f"{cause}, so the spacecraft can only sink. Give {remedy}.")
    if spec.duration_s is not None and spec.duration_s > MARGIN * (fall_s := _fall_s(spec, air, start_km, end_km)):
        effect = f"even at full thrust the spacecraft comes down past its target in about {fall_s:.0f} s"
        advice = f"Give less than that, or use max_duration_s; or give a max_thrust_n of {remedy}."
        raise refusal("limits.duration_s", f"{cause}, so {effect}. {advice}")


def _check_table(spec: Specification, air: Atmosphere) -> None:
    lowest_km = min(bounds.apsides_km(spec.initial)[0], spec.min_radius_km) - spec.body.radius_km
    if lowest_km < air.altitude_km[0] - 1e-6:
        cause = f"The table begins at {air.altitude_km[0]:g} km, and the path may go down to {lowest_km:.6g} km."
        raise refusal("model.atmosphere.altitude_km", f"{cause} Add rows down to there.")


def _drag_n(spec: Specification, air: Atmosphere, radius_km: np.ndarray) -> np.ndarray:
    craft, inclination = spec.request.spacecraft, spec.initial.inclination_rad or 0.0
    height_km = radius_km - spec.body.radius_km * (1 - FLATTENING * math.sin(inclination) ** 2 / 2)
    wind_m_s = M_PER_KM * (np.sqrt(spec.body.mu_km3_s2 / radius_km) - TURN_RAD_S * radius_km * math.cos(inclination))
    return air.density(height_km) * wind_m_s**2 * (craft.drag_coefficient or 0.0) * (craft.drag_area_m2 or 0.0) / 2


def _fall_s(spec: Specification, air: Atmosphere, start_km: float, end_km: float) -> float:
    """Estimate the time to sink against full thrust. The circular speed rises at the rate of the net drag."""
    radii_km = np.linspace(start_km, end_km, FALL_STEPS)
    net_n = np.maximum(_drag_n(spec, air, radii_km) - spec.engine.thrust_n, np.finfo(float).eps)
    return float(np.trapezoid(spec.mass_kg / net_n, M_PER_KM * np.sqrt(spec.body.mu_km3_s2 / radii_km)))
