"""From the forms that a request may take to one `Specification`, with the defaults filled in."""

import math
from datetime import datetime

from solver.astro.bodies import BODIES, Body
from solver.astro.elements import cartesian_to_classical
from solver.astro.orbit import Orbit
from solver.astro.tle import TleError, tle_epoch, tle_state
from solver.request.schema import CentralBody, OrbitFields, Request
from solver.request.specification import Specification
from solver.request.validation import nearest, refusal

EARTH_FLOOR_KM = 100.0
CEILING_OVER_APOAPSIS = 10.0
DRY_SHARE = 0.01
STALE_TLE_DAYS = 14.0
# A limit this close to an apsis was meant to equal it: converting between radius and altitude rounds.
ROUNDING = 1e-9
_NO_BODY = Body(0.0, 0.0, 0.0)


def is_earth(mu_km3_s2: float) -> bool:
    return abs(mu_km3_s2 / BODIES["earth"].mu_km3_s2 - 1) < 1e-3


def resolve(request: Request) -> Specification:
    """Raises `RequestError` where a body, a state or a TLE makes no sense. `screen` judges the rest."""
    notes: list[str] = []
    body, named_body = _body(request)
    epoch = request.epoch
    if request.initial_orbit.tle is None:
        initial = _orbit(request.initial_orbit, "initial_orbit", body)
    else:
        initial, epoch = _tle_orbit(request.initial_orbit.tle, epoch, body, notes)
    target = _orbit(request.target_orbit, "target_orbit", body)
    notes += _free_angle_notes(initial, "initial") + _free_angle_notes(target, "target")

    craft, limits = request.spacecraft, request.limits
    dry_mass_kg = craft.dry_mass_kg
    if dry_mass_kg is None:
        dry_mass_kg = DRY_SHARE * craft.mass_kg
        notes.append(f"No dry_mass_kg was given, so the mass may fall to {dry_mass_kg:g} kg, 1% of the start.")

    lowest_km = min(_highest_periapsis_km(initial), _highest_periapsis_km(target))
    highest_km = max(_likely_apoapsis_km(initial, initial), _likely_apoapsis_km(target, initial))
    floor_km, ceiling_km = limits.min_altitude_km, limits.max_altitude_km
    if floor_km is None:
        usual_km = EARTH_FLOOR_KM if is_earth(body.mu_km3_s2) else 0.0
        floor_km = max(0.0, min(usual_km, lowest_km - body.radius_km))
        reason = ", the lower periapsis of the two orbits" if floor_km < usual_km else ""
        notes.append(f"No min_altitude_km was given, so the path stays above {floor_km:g} km{reason}.")
    if ceiling_km is None:
        ceiling_km = max(CEILING_OVER_APOAPSIS * highest_km - body.radius_km, floor_km)
        notes.append(
            f"No max_altitude_km was given, so the path stays below {ceiling_km:.0f} km, "
            "ten times the higher apoapsis radius."
        )
    if request.body.j2 and not request.model.j2 and request.body.j2 != BODIES.get(named_body.name or "", _NO_BODY).j2:
        notes.append("body.j2 has no effect, since model.j2 is false.")

    defaults = {
        "spacecraft": craft.model_copy(update={"dry_mass_kg": dry_mass_kg}),
        "initial_orbit": _with_conventions(request.initial_orbit, initial),
        "target_orbit": _with_conventions(request.target_orbit, target),
        "limits": limits.model_copy(update={"min_altitude_km": floor_km, "max_altitude_km": ceiling_km}),
        "body": named_body,
        "epoch": epoch,
    }
    return Specification(
        request=request.model_copy(update=defaults),
        body=body,
        mass_kg=craft.mass_kg,
        dry_mass_kg=dry_mass_kg,
        max_thrust_n=craft.max_thrust_n,
        isp_s=craft.isp_s,
        initial=initial,
        target=target,
        objective=request.objective,
        max_revolutions=limits.max_revolutions,
        max_duration_s=limits.max_duration_s,
        duration_s=limits.duration_s,
        min_radius_km=_snapped(body.radius_km + floor_km, lowest_km),
        max_radius_km=_snapped(body.radius_km + ceiling_km, highest_km),
        j2=request.model.j2,
        eclipses=request.model.eclipses,
        epoch=epoch,
        notes=tuple(notes),
    )


def _body(request: Request) -> tuple[Body, CentralBody]:
    given = request.body
    name = given.name or ("earth" if given.mu_km3_s2 is None or is_earth(given.mu_km3_s2) else None)
    known = BODIES.get(name or "", _NO_BODY)
    if known is _NO_BODY:
        if given.mu_km3_s2 is None:
            raise refusal(
                "body.name",
                f"'{name}' is not built in; the nearest name is {nearest(name or '', BODIES)}. "
                f"Give one of {', '.join(BODIES)}, or add mu_km3_s2 and radius_km.",
            )
        if name is None and any(abs(given.mu_km3_s2 / body.mu_km3_s2 / 1e9 - 1) < 1e-3 for body in BODIES.values()):
            raise refusal("body.mu_km3_s2", f"{given.mu_km3_s2:g} looks like metres cubed. Divide by 1e9 for km³/s².")
        if given.radius_km is None:
            raise refusal("body.radius_km", "This body is not Earth. Add its radius, or give a built-in body.name.")
        if given.j2 is None and request.model.j2:
            raise refusal("body.j2", "model.j2 needs this body's coefficient. Add it, or give a built-in body.name.")
    body = Body(
        mu_km3_s2=given.mu_km3_s2 or known.mu_km3_s2,
        radius_km=given.radius_km or known.radius_km,
        j2=known.j2 if given.j2 is None else given.j2,
    )
    at_earth = is_earth(body.mu_km3_s2)
    if request.model.eclipses and not at_earth:
        raise refusal("model.eclipses", "Eclipses are modelled at Earth only. Set it to false for this body.")
    if at_earth and given.frame not in (None, "EME2000", "J2000"):
        raise refusal("body.frame", "At Earth the frame is EME2000. Give the orbits in it, and remove this field.")
    filled = {
        "name": name,
        "mu_km3_s2": body.mu_km3_s2,
        "radius_km": body.radius_km,
        "j2": given.j2 if known is _NO_BODY else body.j2,
        "frame": "EME2000" if at_earth else given.frame,
    }
    return body, given.model_copy(update=filled)


def _orbit(fields: OrbitFields, section: str, body: Body) -> Orbit:
    if fields.position_km is not None and fields.velocity_km_s is not None:
        return _state_orbit(fields.position_km, fields.velocity_km_s, section, body)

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


def _state_orbit(
    position_km: tuple[float, float, float], velocity_km_s: tuple[float, float, float], section: str, body: Body
) -> Orbit:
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


def _tle_orbit(lines: tuple[str, str], epoch: datetime | None, body: Body, notes: list[str]) -> tuple[Orbit, datetime]:
    if not is_earth(body.mu_km3_s2):
        raise refusal("initial_orbit.tle", "A TLE is an orbit round Earth. Remove body, or give elements or a state.")
    try:
        own_epoch = tle_epoch(lines)
        (x, y, z), (vx, vy, vz) = (vector.tolist() for vector in tle_state(lines, epoch or own_epoch))
    except TleError as error:
        raise refusal("initial_orbit.tle", str(error)) from None
    if epoch is None:
        notes.append(f"No epoch was given, so the transfer starts at the TLE's own, {own_epoch:%Y-%m-%dT%H:%M:%SZ}.")
    elif (age_days := abs((epoch - own_epoch).total_seconds()) / 86400) > STALE_TLE_DAYS:
        notes.append(f"The epoch is {age_days:.0f} days from the TLE's own, and SGP4 drifts by kilometres a day.")
    return _state_orbit((x, y, z), (vx, vy, vz), "initial_orbit", body), epoch or own_epoch


def _with_conventions(fields: OrbitFields, orbit: Orbit) -> OrbitFields:
    if orbit.position_km is not None:
        return fields
    angles = {"raan_deg": orbit.raan_rad, "arg_periapsis_deg": orbit.arg_periapsis_rad}
    unsaid = [name for name, angle in angles.items() if angle is not None and getattr(fields, name) is None]
    return fields.model_copy(update=dict.fromkeys(unsaid, 0.0))


def _free_angle_notes(orbit: Orbit, end: str) -> list[str]:
    angles = ("inclination", "raan", "arg_periapsis", "true_anomaly")
    free = [f"{angle}_deg" for angle in angles if getattr(orbit, f"{angle}_rad") is None]
    return [f"Left out of the {end} orbit, and so chosen by the solver: {', '.join(free)}."] if free else []


def _highest_periapsis_km(orbit: Orbit) -> float:
    """The periapsis, or the most that it can be where it is free. So the floor never rules out a target."""
    return orbit.periapsis_radius_km or orbit.semi_major_axis_km or orbit.apoapsis_radius_km or math.inf


def _likely_apoapsis_km(orbit: Orbit, initial: Orbit) -> float:
    """The apoapsis, or where it is free, the one reached from the initial periapsis."""
    if orbit.apoapsis_radius_km is not None:
        return orbit.apoapsis_radius_km
    low_km = _highest_periapsis_km(initial)
    if orbit.semi_major_axis_km is not None:
        return max(orbit.semi_major_axis_km, 2 * orbit.semi_major_axis_km - low_km)
    if orbit.eccentricity is not None:
        return low_km * (1 + orbit.eccentricity) / (1 - orbit.eccentricity)
    return orbit.periapsis_radius_km or low_km


def _snapped(limit_km: float, apsis_km: float) -> float:
    return apsis_km if math.isclose(limit_km, apsis_km, rel_tol=ROUNDING) else limit_km
