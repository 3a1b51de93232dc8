"""Resolves an orbit that a request gives as elements, a state or a TLE to one `Orbit`."""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from solver.astro.bounds import apsides_km
from solver.astro.elements import cartesian_to_classical
from solver.astro.orbit import Orbit
from solver.astro.timescale import DAY_S
from solver.astro.tle import TleError, tle_epoch, tle_state
from solver.errors import RequestError
from solver.request.central_body import is_earth
from solver.request.element_orbits import element_orbit
from solver.request.forces import Setting
from solver.request.orbit_fields import OrbitFields, TargetOrbit
from solver.request.validation import refusal

STALE_TLE_DAYS, SGP4_DEGREE = 14.0, 4
MOST_OVER_ESCAPE = 100.0  # A start at more times the escape speed is taken for a mistake of units.
STAND_IN_RATIO = 4.0  # A stand-in reaches at least so many times the initial periapsis radius.
# Two lengths this close were meant to be equal: converting between radius and altitude rounds.
ROUNDING = 1e-9


def resolve_orbit(fields: OrbitFields, section: str, setting: Setting, notes: list[str]) -> Orbit:
    if fields.tle is not None:
        orbit = _tle_orbit(fields.tle, section, setting, notes)
    elif fields.position_km is not None and fields.velocity_km_s is not None:
        orbit = _state_orbit(fields.position_km, fields.velocity_km_s, section, setting)
    else:
        orbit = element_orbit(fields, section, setting)
    if not isinstance(fields, TargetOrbit):
        return orbit
    if fields.tle is not None and (setting.model.zonal_degree or 0) < SGP4_DEGREE:
        notes.append("SGP4 moves the target under J2 to J4. Without model.zonal_degree 4, the plan pays to keep up.")
    return replace(orbit, is_spacecraft=fields.is_spacecraft, tle=fields.tle, c3_km2_s2=fields.c3_km2_s2)


def with_stand_ins(initial: Orbit, target: Orbit, setting: Setting) -> tuple[Orbit, Orbit]:
    """Give each open orbit an ellipse that costs about as much to reach or to leave, for use in estimates."""
    if (initial.eccentricity or 0.0) >= 1:
        low_km, far_km = initial.periapsis_radius_km or 0.0, math.hypot(*initial.position_km or ())
        high_km = max(STAND_IN_RATIO * low_km, far_km, target.apoapsis_radius_km or 0.0)
        initial = replace(initial, stand_in_km=(low_km, high_km))
    if target.c3_km2_s2 is not None:
        # A spiral breaks away about where the thrust is as strong as gravity.
        break_km = math.sqrt(1e3 * setting.body.mu_km3_s2 * setting.craft.mass_kg / setting.craft.max_thrust_n)
        radius_km = max(break_km, STAND_IN_RATIO * apsides_km(initial)[0], apsides_km(initial)[1])
        target = replace(target, stand_in_km=(radius_km, radius_km))
    return initial, target


def _state_orbit(given_km: ArrayLike, given_km_s: ArrayLike, section: str, setting: Setting) -> Orbit:
    body, frame = setting.body, setting.sky.frame if setting.sky else np.eye(3)
    position_km, velocity_km_s = (tuple((frame @ np.array(vector)).tolist()) for vector in (given_km, given_km_s))
    radius_km, speed_km_s = math.hypot(*position_km), math.hypot(*velocity_km_s)
    if radius_km < body.radius_km * (1 - ROUNDING):
        cause = f"It is {radius_km:g} km from the centre, inside the body's radius of {body.radius_km:g} km."
        raise refusal(f"{section}.position_km", f"{cause} Give it in km from the centre.")
    escape_km_s = math.sqrt(2 * body.mu_km3_s2 / radius_km)
    if speed_km_s >= escape_km_s * (MOST_OVER_ESCAPE if section == "initial_orbit" else 1):
        advice = "" if section == "initial_orbit" else " For an escape, give c3_km2_s2."
        cause = f"{speed_km_s:g} km/s is too fast, as the escape speed there is {escape_km_s:g} km/s."
        remedy = f"Check the body, and that the state is in km and km/s, not metres.{advice}"
        raise refusal(f"{section}.velocity_km_s", f"{cause} {remedy}")
    elements = cartesian_to_classical(position_km, velocity_km_s, body.mu_km3_s2)
    axis_km, eccentricity, inclination, raan, arg_periapsis, anomaly = map(float, elements)
    if not abs(eccentricity - 1) > ROUNDING:
        cause = "The state falls straight into the body, or is on an exact parabola."
        raise refusal(f"{section}.velocity_km_s", f"{cause} Give an inertial velocity, in km/s.")
    apsides = axis_km * (1 - eccentricity), axis_km * (1 + eccentricity) if eccentricity < 1 else None
    angles = inclination, raan, arg_periapsis, anomaly
    return Orbit(axis_km, eccentricity, *apsides, *angles, position_km, velocity_km_s)


def own_epoch(fields: OrbitFields, section: str, notes: list[str]) -> datetime | None:
    """Return the epoch of the orbit's TLE, if it has one, and note that the transfer starts then."""
    if (lines := fields.tle) is None:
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
    """Return the fields with 0 for an equatorial orbit's node and a circle's periapsis, if they were left out."""
    if orbit.position_km is not None:
        return fields
    angles = {"raan_deg": orbit.raan_rad, "arg_periapsis_deg": orbit.arg_periapsis_rad}
    missing = [name for name, angle in angles.items() if angle is not None and getattr(fields, name) is None]
    missing = [name for name in missing if name != "raan_deg" or orbit.is_equatorial]
    return fields.model_copy(update=dict.fromkeys(missing, 0.0))


def free_angle_notes(orbit: Orbit, end: str) -> list[str]:
    angles = ("inclination", "raan", "arg_periapsis", "true_anomaly")
    free = [f"{angle}_deg" for angle in angles[: 3 if orbit.is_phased else 4] if getattr(orbit, f"{angle}_rad") is None]
    return [f"Left out of the {end} orbit, and so chosen by the solver: {', '.join(free)}."] if free else []
