"""Resolves a request to one `Specification`, filling in the defaults and noting each."""

import math

from solver.astro.bodies import Body
from solver.astro.engine import Engine
from solver.astro.orbit import Orbit
from solver.astro.sky import Sky
from solver.request.central_body import is_earth, resolve_body
from solver.request.forces import Setting, atmosphere_of, check_dates, forces_of, with_forces_spelt_out
from solver.request.orbits import ROUNDING, free_angle_notes, own_epoch, resolve_orbit, with_conventions, with_stand_ins
from solver.request.rules import rules_of, with_windows_in_seconds
from solver.request.schema import Limits, Request, Spacecraft
from solver.request.specification import Specification

EARTH_FLOOR_KM = 100.0  # the default least altitude
CEILING_OVER_APOAPSIS = 10.0  # the default greatest radius, over the higher apoapsis
NO_CEILING = 1e3  # An escape has no highest altitude by default, so its limit is so many times its stand-in.
DRY_SHARE = 0.01  # the default dry mass, over the initial mass


def resolve(request: Request) -> Specification:
    """Return the specification. Raises `RequestError` for a senseless body, state or TLE; `screen` judges the rest."""
    notes: list[str] = []
    body, named_body = resolve_body(request, notes)
    model, craft = with_forces_spelt_out(request, body, notes)
    epoch = request.epoch or own_epoch(request.initial_orbit, "initial_orbit", notes)
    epoch = epoch or own_epoch(request.target_orbit, "target_orbit", notes)
    setting = Setting(model, craft, body, Sky(epoch, bool(model.equator_of_date)) if epoch else None)
    initial = resolve_orbit(request.initial_orbit, "initial_orbit", setting, notes)
    target = resolve_orbit(request.target_orbit, "target_orbit", setting, notes)
    initial, target = with_stand_ins(initial, target, setting)
    notes += free_angle_notes(initial, "initial") + free_angle_notes(target, "target")
    defaults = {
        "spacecraft": _with_dry_mass(craft, notes),
        "initial_orbit": with_conventions(request.initial_orbit, initial),
        "target_orbit": with_conventions(request.target_orbit, target),
        "limits": _with_altitudes(request.limits, setting, initial, target, notes),
        "operations": request.operations and with_windows_in_seconds(request.operations, epoch),
        "body": named_body,
        "model": model,
        "epoch": epoch,
    }
    filled = request.model_copy(update=defaults)
    check_dates(filled, epoch)
    return _specification(filled, setting, initial, target, notes)


def _specification(filled: Request, setting: Setting, initial: Orbit, target: Orbit, notes: list[str]) -> Specification:
    craft, limits, body = filled.spacecraft, filled.limits, setting.body
    lowest_km, highest_km = _end_radii_km(initial, target, body)
    ceiling_km = NO_CEILING * highest_km if limits.max_altitude_km is None else body.radius_km + limits.max_altitude_km
    return Specification(
        request=filled,
        body=body,
        mass_kg=craft.mass_kg,
        dry_mass_kg=craft.dry_mass_kg or 0.0,
        engine=Engine(craft.max_thrust_n, craft.isp_s),
        initial=initial,
        target=target,
        objective=filled.objective,
        max_revolutions=limits.max_revolutions,
        max_duration_s=limits.max_duration_s,
        duration_s=limits.duration_s,
        min_radius_km=_snapped(body.radius_km + (limits.min_altitude_km or 0.0), lowest_km),
        max_radius_km=_snapped(ceiling_km, highest_km),
        forces=forces_of(setting),
        eclipses=filled.model.eclipses,
        sky=setting.sky,
        rules=rules_of(filled.operations),
        notes=tuple(notes),
    )


def _with_dry_mass(craft: Spacecraft, notes: list[str]) -> Spacecraft:
    if craft.dry_mass_kg is not None:
        return craft
    dry_mass_kg = DRY_SHARE * craft.mass_kg
    notes.append(f"No dry_mass_kg was given, so the mass may fall to {dry_mass_kg:g} kg, 1% of the start.")
    return craft.model_copy(update={"dry_mass_kg": dry_mass_kg})


def _with_altitudes(limits: Limits, setting: Setting, initial: Orbit, target: Orbit, notes: list[str]) -> Limits:
    body, (lowest_km, highest_km) = setting.body, _end_radii_km(initial, target, setting.body)
    floor_km, ceiling_km = limits.min_altitude_km, limits.max_altitude_km
    if floor_km is None:
        usual_km = EARTH_FLOOR_KM if is_earth(body.mu_km3_s2) else 0.0
        floor_km = max(0.0, min(usual_km, lowest_km - body.radius_km))
        reason = ", the lower periapsis of the two orbits" if floor_km < usual_km else ""
        if (air := atmosphere_of(setting.model)) and air.altitude_km[0] > floor_km:
            floor_km, reason = air.altitude_km[0], ", where model.atmosphere begins"
        notes.append(f"No min_altitude_km was given, so the path stays above {floor_km:g} km{reason}.")
    if ceiling_km is None and not target.is_open:
        ceiling_km = max(CEILING_OVER_APOAPSIS * highest_km - body.radius_km, floor_km)
        reason = "ten times the higher apoapsis radius"
        notes.append(f"No max_altitude_km was given, so the path stays below {ceiling_km:.0f} km, {reason}.")
    return limits.model_copy(update={"min_altitude_km": floor_km, "max_altitude_km": ceiling_km})


def _end_radii_km(initial: Orbit, target: Orbit, body: Body) -> tuple[float, float]:
    """Return the lower periapsis of the two orbits, ignoring one below the surface, and the higher apoapsis."""
    lows_km = [_highest_periapsis_km(initial), _highest_periapsis_km(target)]
    lowest_km = min(lows_km) if lows_km[1] >= body.radius_km else lows_km[0]
    return lowest_km, max(_likely_apoapsis_km(initial, initial), _likely_apoapsis_km(target, initial))


def _highest_periapsis_km(orbit: Orbit) -> float:
    """Return the periapsis, or the most that a free one can be, so that no default altitude rules out a target."""
    return orbit.periapsis_radius_km or orbit.semi_major_axis_km or orbit.apoapsis_radius_km or math.inf


def _likely_apoapsis_km(orbit: Orbit, initial: Orbit) -> float:
    """Return the apoapsis, or for a free one, the apoapsis that goes with the initial periapsis."""
    if orbit.stand_in_km is not None:
        return orbit.stand_in_km[1]
    if orbit.apoapsis_radius_km is not None:
        return orbit.apoapsis_radius_km
    low_km = _highest_periapsis_km(initial)
    if orbit.semi_major_axis_km is not None:
        return max(orbit.semi_major_axis_km, 2 * orbit.semi_major_axis_km - low_km)
    if orbit.eccentricity is not None:
        return low_km * (1 + orbit.eccentricity) / (1 - orbit.eccentricity)
    return orbit.periapsis_radius_km or low_km


def _snapped(limit_km: float, apsis_km: float) -> float:
    """Return the limit, or the apsis if the two differ only by rounding."""
    return apsis_km if math.isclose(limit_km, apsis_km, rel_tol=ROUNDING) else limit_km
