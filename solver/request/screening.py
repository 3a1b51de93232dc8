"""Refuses a request before any solve: for a likely typing mistake, a proof of impossibility, or a service limit."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from solver.astro import bounds
from solver.astro.orbit import Orbit
from solver.astro.timescale import DAY_S
from solver.astro.tle import TleError, tle_state
from solver.errors import FieldError, RequestError
from solver.request.air_screening import check_air
from solver.request.central_body import is_earth
from solver.request.orbit_fields import OrbitFields
from solver.request.orbits import ROUNDING
from solver.request.rule_screening import rule_errors
from solver.request.specification import Specification
from solver.request.validation import refusal

DEFAULT_MAX_REVOLUTIONS = 2000.0
# Earth's Hill sphere: beyond it the Sun dominates, and no orbit round Earth is real.
EARTH_REACH_KM = 1.5e6
# True longitude differs from the angle flown as the plane turns, which over the bound's span is under half a radian.
PLANE_TURN_REVOLUTIONS = 0.25
# A bound this small, as a share of the circular speed, may be only rounding between two forms of one orbit.
NEGLIGIBLE = 1e-7
LONGEST_TLE_S = 3e9  # a century; a later date would overflow the calendar
LAST_PASS_SHARE = 0.7  # At most this share of a revolution at full thrust goes to lower the periapsis.
DEEPEST_DISPOSAL = 0.75  # A periapsis radius under this share of the body's is taken for a mistyped altitude.
ADVISED_MARGIN = 1.05  # on a value that a refusal suggests, which is an estimate


def screen(spec: Specification, max_revolutions: float = DEFAULT_MAX_REVOLUTIONS) -> None:
    """Raise `RequestError` if the request is not worth solving. `max_revolutions` is the service's limit."""
    request = spec.request
    ends = (("initial_orbit", request.initial_orbit, spec.initial), ("target_orbit", request.target_orbit, spec.target))
    check_air(spec)
    if errors := [error for name, fields, orbit in ends if (error := _misplaced(name, fields, orbit, spec))]:
        raise RequestError(*errors)
    if errors := _proved_impossible(spec):
        raise RequestError(*errors)
    _check_revolutions(spec, max_revolutions)
    _check_target_lasts(spec)
    _check_last_pass(spec)


def _check_last_pass(spec: Specification) -> None:
    """Refuse a disposal whose engine cannot take the periapsis from the least altitude down in one revolution."""
    if not spec.is_disposal or spec.initial.is_open or spec.request.model.drag:
        return
    mu, (low_km, high_km) = spec.body.mu_km3_s2, bounds.nearest_apsides_km(spec.initial, spec.target)
    high_km = max(high_km, bounds.apsides_km(spec.initial)[1])
    before, after = (math.sqrt(2 * mu * km / (high_km * (high_km + km))) for km in (spec.min_radius_km, low_km))
    period_s = math.tau * math.sqrt(((spec.min_radius_km + high_km) / 2) ** 3 / mu)
    if (needed := _burn_time_s(spec, before - after) / (LAST_PASS_SHARE * period_s)) > 1:
        raise refusal(
            "spacecraft.max_thrust_n",
            f"To take the periapsis from the floor to below the surface takes about {1e3 * (before - after):.0f} m/s "
            f"within one revolution. Give about {ADVISED_MARGIN * needed * spec.engine.thrust_n:.3g} N or more, or aim "
            "for a periapsis in the air, such as 100 km.",
        )


def _check_target_lasts(spec: Specification) -> None:
    latest_s = max(spec.request.time_limits_s().values(), default=0.0)
    if spec.target.tle is not None and spec.epoch is not None:
        try:
            tle_state(spec.target.tle, spec.epoch + timedelta(seconds=min(latest_s, LONGEST_TLE_S)))
        except TleError:
            detail = "By SGP4 the target decays within the time allowed. Allow less time, or use a newer TLE."
            raise refusal("target_orbit.tle", detail) from None


def _misplaced(section: str, fields: OrbitFields, orbit: Orbit, spec: Specification) -> FieldError | None:
    """Return the error of an orbit that is inside the body, absurdly far from it or outside the altitude limits."""
    sizes = orbit.periapsis_radius_km, orbit.semi_major_axis_km, orbit.apoapsis_radius_km
    lengths = [size for size in sizes if size and size > 0]
    if section == "target_orbit" and _is_meant_as_disposal(fields, spec):
        lengths = [orbit.apoapsis_radius_km or spec.min_radius_km]
    elif orbit.is_open and orbit.position_km is not None:
        lengths.append(math.hypot(*orbit.position_km))
    surface_km, name = spec.body.radius_km, section.replace("_", " ")
    if not lengths:
        return _too_eccentric(orbit.eccentricity or 0.0, spec)
    # With an apsis free, these are the most that the periapsis and the least that the apoapsis can be.
    low_km, high_km = min(lengths), max(lengths)
    typed = [field for field in fields.given() if field.endswith("_km") or field == "tle"]
    if is_earth(spec.body.mu_km3_s2) and not orbit.is_open and high_km > EARTH_REACH_KM:
        cause = f"The orbit reaches {high_km:.0f} km from Earth, past the 1.5 million km within which Earth holds one."
        remedy = "If the lengths are in metres, divide them by 1000; if the orbit is round the Sun, set body.name."
        return FieldError(f"{section}.{typed[-1]}", f"{cause} {remedy}")
    if low_km < surface_km * (1 - ROUNDING):
        inside = f"within {low_km:.6g} km of the centre, inside the body's radius of {surface_km:.7g} km"
        remedy = _inside_advice(fields, typed[0], surface_km)
        return FieldError(f"{section}.{typed[0]}", f"The orbit comes {inside}. {remedy}")
    floor_km, ceiling_km = spec.min_radius_km - surface_km, spec.max_radius_km - surface_km
    if low_km < spec.min_radius_km * (1 - ROUNDING):
        cause = f"The {name} comes down to {low_km - surface_km:.3f} km, below this limit of {floor_km:g} km."
        return FieldError("limits.min_altitude_km", f"{cause} Lower the limit or raise the orbit.")
    if high_km > spec.max_radius_km * (1 + ROUNDING):
        cause = f"The {name} goes up to {high_km - surface_km:.3f} km, above this limit of {ceiling_km:g} km."
        return FieldError("limits.max_altitude_km", f"{cause} Raise the limit or lower the orbit.")
    return None


def _is_meant_as_disposal(fields: OrbitFields, spec: Specification) -> bool:
    """Return whether a periapsis inside the body looks intended, and not like an altitude typed as a radius."""
    is_shallow = (spec.target.periapsis_radius_km or 0.0) > DEEPEST_DISPOSAL * spec.body.radius_km
    is_altitude = fields.periapsis_altitude_km is not None
    return spec.is_disposal and not spec.target.is_spacecraft and (is_shallow or is_altitude)


def _too_eccentric(eccentricity: float, spec: Specification) -> FieldError | None:
    least_high_km = spec.min_radius_km * (1 + eccentricity) / (1 - eccentricity)
    if least_high_km <= spec.max_radius_km * (1 + ROUNDING):
        return None
    cause = f"An orbit with an eccentricity of {eccentricity:g} does not fit between the altitude limits."
    remedy = f"Raise it to at least {least_high_km - spec.body.radius_km:.1f} km."
    return FieldError("limits.max_altitude_km", f"{cause} {remedy}")


def _inside_advice(fields: OrbitFields, field: str, surface_km: float) -> str:
    if field == "semi_major_axis_km" and (fields.semi_major_axis_km or 0.0) < surface_km:
        return "A semi-major axis counts from the centre. If this is a height above the surface, use altitude_km."
    if field == "semi_major_axis_km":
        return "Raise it or lower the eccentricity; for heights, use periapsis_altitude_km and apoapsis_altitude_km."
    if field.endswith("radius_km"):
        return f"A radius counts from the centre. If this is a height, use {field.replace('radius', 'altitude')}."
    return "Use a newer TLE." if field == "tle" else "Check that the velocity is inertial and in km/s."


def _proved_impossible(spec: Specification) -> list[FieldError]:
    mu = spec.body.mu_km3_s2
    least_km_s = bounds.least_delta_v_km_s(spec.initial, spec.target, mu, spec.min_radius_km, spec.forces)
    if least_km_s < NEGLIGIBLE * math.sqrt(mu / spec.min_radius_km):
        return []
    proofs = _too_little_propellant, _too_little_time, _too_few_revolutions, _too_strict_rules
    return [error for proof in proofs for error in proof(spec, least_km_s)]


def _too_little_propellant(spec: Specification, least_km_s: float) -> Iterator[FieldError]:
    least_kg, carried_kg = _propellant_kg(spec, least_km_s), spec.mass_kg - spec.dry_mass_kg
    if least_kg > carried_kg:
        worth_m_s = spec.engine.exhaust_km_s * math.log(spec.mass_kg / spec.dry_mass_kg) * 1e3
        has = f"The spacecraft has {carried_kg:.6g} kg of propellant, worth {worth_m_s:.4g} m/s"
        needs = f"any such transfer needs at least {least_kg:.6g} kg, or {least_km_s * 1e3:.1f} m/s"
        yield FieldError("spacecraft.dry_mass_kg", f"{has}, and {needs}. Lower dry_mass_kg or raise isp_s.")


def _too_little_time(spec: Specification, least_km_s: float) -> Iterator[FieldError]:
    least_s = _burn_time_s(spec, least_km_s)
    for field, allowed_s in spec.request.time_limits_s().items():
        if allowed_s < least_s:
            needs = f"at least {_shown(least_s)} at full thrust, for at least {least_km_s * 1e3:.1f} m/s"
            cause = f"The duration is {_shown(allowed_s)}, and any such transfer needs {needs}."
            yield FieldError(field, f"{cause} Allow more time or raise max_thrust_n.")


def _too_few_revolutions(spec: Specification, least_km_s: float) -> Iterator[FieldError]:
    if spec.max_revolutions is None or not spec.forces.is_two_body:
        return
    engine = 1e-3 * spec.engine.thrust_n / spec.mass_kg, spec.engine.exhaust_km_s
    swept_rad = bounds.least_swept_angle_rad(spec.initial, spec.body.mu_km3_s2, least_km_s, *engine)
    if spec.max_revolutions < (least := swept_rad / math.tau - PLANE_TURN_REVOLUTIONS):
        needs = f"at least {least:.1f}, probably about {max(least, _spiral_revolutions(spec)):.0f}"
        cause = f"The limit is {spec.max_revolutions:g} revolutions, and at this thrust any such transfer needs {needs}"
        yield FieldError("limits.max_revolutions", f"{cause}. Raise the limit or max_thrust_n.")


def _too_strict_rules(spec: Specification, least_km_s: float) -> Iterator[FieldError]:
    if spec.rules:
        likely_km_s = bounds.estimated_delta_v_km_s(spec.initial, spec.target, spec.body.mu_km3_s2)
        allowed_s = min(spec.request.time_limits_s().values(), default=math.inf)
        yield from rule_errors(spec, _burn_time_s(spec, least_km_s), _burn_time_s(spec, likely_km_s), allowed_s)


def _check_revolutions(spec: Specification, most: float) -> None:
    limit = f"past this service's limit of {most:g} revolutions"
    if (needed := _spiral_revolutions(spec)) > most:
        raise refusal(
            "spacecraft.max_thrust_n",
            f"At {spec.engine.thrust_n:g} N the transfer would take about {needed:.0f} revolutions, {limit}. "
            f"Give about {ADVISED_MARGIN * spec.engine.thrust_n * needed / most:.3g} N or more, "
            "or split the transfer into legs.",
        )
    if needed / spec.rules.duty > most:
        raise refusal(
            "operations.min_coast_s",
            f"Firing for {spec.rules.duty:.2%} of the time, the transfer would take about "
            f"{needed / spec.rules.duty:.0f} revolutions, {limit}. Lower it or raise max_burn_s, until the engine can "
            f"fire for {min(1.0, ADVISED_MARGIN * needed / most):.2%}.",
        )
    # The spacecraft may wait on the slower of the two orbits.
    axis_km = max(sum(bounds.apsides_km(spec.initial)), sum(bounds.nearest_apsides_km(spec.initial, spec.target))) / 2
    period_s = math.tau * math.sqrt(axis_km**3 / spec.body.mu_km3_s2)
    if spec.duration_s is not None and spec.duration_s > most * period_s:
        raise refusal(
            "limits.duration_s",
            f"An exact duration of {_shown(spec.duration_s)} is about {spec.duration_s / period_s:.0f} revolutions "
            f"or more, {limit}. Give under {_shown(most * period_s)}, or use max_duration_s.",
        )


def _spiral_revolutions(spec: Specification) -> float:
    """Estimate the revolutions at full thrust. Forces may turn the node and the periapsis, so then both are free."""
    target = spec.target if spec.forces.is_two_body else replace(spec.target, raan_rad=None, arg_periapsis_rad=None)
    delta_v_km_s = bounds.estimated_delta_v_km_s(spec.initial, target, spec.body.mu_km3_s2)
    return _burn_time_s(spec, delta_v_km_s) / bounds.estimated_period_s(spec.initial, target, spec.body.mu_km3_s2)


def _propellant_kg(spec: Specification, delta_v_km_s: float) -> float:
    return -spec.mass_kg * math.expm1(-delta_v_km_s / spec.engine.exhaust_km_s)


def _burn_time_s(spec: Specification, delta_v_km_s: float) -> float:
    return _propellant_kg(spec, delta_v_km_s) / spec.engine.flow_kg_s


def _shown(seconds: float) -> str:
    return f"{seconds:.0f} s ({seconds / DAY_S:.1f} days)" if seconds >= DAY_S else f"{seconds:.5g} s"
