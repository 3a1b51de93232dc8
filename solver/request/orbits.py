"""From the forms in which a request may give an orbit to one `Orbit`."""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from solver.astro.bodies import Body
from solver.astro.elements import cartesian_to_classical
from solver.astro.orbit import Orbit
from solver.astro.timescale import DAY_S
from solver.astro.tle import TleError, tle_epoch, tle_state
from solver.errors import RequestError
from solver.request.central_body import is_earth
from solver.request.forces import Setting
from solver.request.schema import OrbitFields
from solver.request.validation import refusal

STALE_TLE_DAYS = 14.0
# Two lengths this close were meant to be equal: converting between radius and altitude rounds.
ROUNDING = 1e-9


def resolve_orbit(fields: OrbitFields, section: str, setting: Setting, notes: list[str]) -> Orbit:
    if (lines := getattr(fields, "tle", None)) is not None:
        return _tle_orbit(lines, section, setting, notes)
    if fields.position_km is not None and fields.velocity_km_s is not None:
        return _state_orbit(fields.position_km, fields.velocity_km_s, section, setting)
    return replace(_element_orbit(fields, section, setting.body), is_mean=bool(fields.mean and setting.model.j2))


def _element_orbit(fields: OrbitFields, section: str, body: Body) -> Orbit:
    def radius_km(name: str) -> float | None:
        altitude_km = getattr(fields, name)
        if altitude_km is not None and altitude_km < 0:
            raise refusal(f"{section}.{name}", f"{altitude_km:g} km is inside the body. Give 0 or more.")
        return None if altitude_km is None else body.radius_km + altitude_km

    axis_km, eccentricity = fields.semi_major_axis_km, fields.eccentricity
    low_km = fields.periapsis_radius_km or radius_km("periapsis_altitude_km") or radius_km("altitude_km")
    high_km = fields.apoapsis_radius_km or radius_km("apoapsis_altitude_km") or radius_km("altitude_km")
    if axis_km is not None and eccentricity is not None:
        low_km, high_km = axis_km * (1 - eccentricity), axis_km * (1 + eccentricity)
    elif low_km is not None and high_km is not None:
        axis_km, eccentricity = (low_km + high_km) / 2, (high_km - low_km) / (high_km + low_km)

    def angle_rad(degrees: float | None, conventional: bool = False) -> float | None:
        return math.radians((degrees or 0.0) % 360) if conventional or degrees is not None else None

    return Orbit(
        semi_major_axis_km=axis_km,
        eccentricity=eccentricity,
        periapsis_radius_km=low_km,
        apoapsis_radius_km=high_km,
        inclination_rad=angle_rad(fields.inclination_deg),
        raan_rad=angle_rad(fields.raan_deg, conventional=fields.inclination_deg in (0, 180)),
        arg_periapsis_rad=angle_rad(fields.arg_periapsis_deg, conventional=eccentricity == 0),
        true_anomaly_rad=angle_rad(fields.true_anomaly_deg),
    )


def _state_orbit(given_km: ArrayLike, given_km_s: ArrayLike, section: str, setting: Setting) -> Orbit:
    body, frame = setting.body, setting.sky.frame if setting.sky else np.eye(3)
    position_km, velocity_km_s = (tuple((frame @ np.array(vector)).tolist()) for vector in (given_km, given_km_s))
    radius_km, speed_km_s = math.hypot(*position_km), math.hypot(*velocity_km_s)
    if radius_km < body.radius_km * (1 - ROUNDING):
        raise refusal(
            f"{section}.position_km",
            f"It is {radius_km:g} km from the centre, inside the body's radius of {body.radius_km:g} km. "
            "Give it in km from the centre.",
        )
    escape_km_s = math.sqrt(2 * body.mu_km3_s2 / radius_km)
    if speed_km_s >= escape_km_s:
        raise refusal(
            f"{section}.velocity_km_s",
            f"{speed_km_s:g} km/s is not below the escape speed there, {escape_km_s:g} km/s, "
            "and the orbit must be closed. Check the body, and that the state is in km and km/s, not metres.",
        )
    elements = cartesian_to_classical(position_km, velocity_km_s, body.mu_km3_s2)
    axis_km, eccentricity = float(elements.semi_major_axis_km), float(elements.eccentricity)
    if not eccentricity < 1 - ROUNDING:
        raise refusal(
            f"{section}.velocity_km_s",
            "The state falls straight into the body or all but escapes. Give an inertial velocity, in km/s.",
        )
    return Orbit(
        semi_major_axis_km=axis_km,
        eccentricity=eccentricity,
        periapsis_radius_km=axis_km * (1 - eccentricity),
        apoapsis_radius_km=axis_km * (1 + eccentricity),
        inclination_rad=float(elements.inclination_rad),
        raan_rad=float(elements.raan_rad),
        arg_periapsis_rad=float(elements.arg_periapsis_rad),
        true_anomaly_rad=float(elements.true_anomaly_rad),
        position_km=position_km,
        velocity_km_s=velocity_km_s,
    )


def own_epoch(fields: OrbitFields, section: str, notes: list[str]) -> datetime | None:
    """That of a TLE."""
    if (lines := getattr(fields, "tle", None)) is None:
        return None
    try:
        epoch = tle_epoch(lines)
    except TleError as error:
        raise refusal(f"{section}.tle", str(error)) from None
    notes.append(f"No epoch was given, so the transfer starts at the TLE's own, {epoch:%Y-%m-%dT%H:%M:%SZ}.")
    return epoch


def _tle_orbit(lines: tuple[str, str], section: str, setting: Setting, notes: list[str]) -> Orbit:
    assert setting.sky is not None
    field, epoch = f"{section}.tle", setting.sky.epoch
    if not is_earth(setting.body.mu_km3_s2):
        raise refusal(field, "A TLE is an orbit round Earth. Remove body, or give elements or a state.")
    try:
        orbit = _state_orbit(*tle_state(lines, epoch), section, setting)
    except TleError as error:
        raise refusal(field, str(error)) from None
    except RequestError:
        raise refusal(field, "At the epoch SGP4 gives no closed orbit above this body. Use a newer TLE.") from None
    if (age_days := abs((epoch - tle_epoch(lines)).total_seconds()) / DAY_S) > STALE_TLE_DAYS:
        notes.append(f"The epoch is {age_days:.0f} days from the TLE's own, and SGP4 drifts by kilometres a day.")
    return orbit


def with_conventions(fields: OrbitFields, orbit: Orbit) -> OrbitFields:
    if orbit.position_km is not None:
        return fields
    angles = {"raan_deg": orbit.raan_rad, "arg_periapsis_deg": orbit.arg_periapsis_rad}
    unsaid = [name for name, angle in angles.items() if angle is not None and getattr(fields, name) is None]
    return fields.model_copy(update=dict.fromkeys(unsaid, 0.0))


def free_angle_notes(orbit: Orbit, end: str) -> list[str]:
    angles = ("inclination", "raan", "arg_periapsis", "true_anomaly")
    free = [f"{angle}_deg" for angle in angles if getattr(orbit, f"{angle}_rad") is None]
    return [f"Left out of the {end} orbit, and so chosen by the solver: {', '.join(free)}."] if free else []
