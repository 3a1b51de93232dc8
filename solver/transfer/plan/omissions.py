"""What the forces that a request leaves out would do to its arrival: a first-order sum along the flown path."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from solver.astro.atmosphere import USUAL_AP, USUAL_FLUX_SFU
from solver.astro.elements import angle_between_rad, conic
from solver.astro.forces.drag import USUAL_COEFFICIENT
from solver.astro.forces.force import Force
from solver.astro.forces.sunlight import USUAL_REFLECTIVITY
from solver.astro.orbit import Orbit
from solver.astro.sky import Sky
from solver.flight.miss import misses
from solver.ocp.arrays import Floats
from solver.request.central_body import is_earth
from solver.request.force_model import HIGHEST_DEGREE, THIRD_BODIES
from solver.request.forces import Setting, forces_of
from solver.request.specification import Specification
from solver.transfer.plan.flown import Plan
from solver.transfer.plan.force_sizes import accelerations_km_s2

USUAL_AREA_M2_KG = 0.01  # where the request gives no area
SOME_DATE = datetime(2027, 1, 1, tzinfo=UTC)  # for a request with no epoch, where only the size matters
MOST_ROWS = 12_000  # a longer path is thinned, by a step that is odd so as not to keep time with its revolutions
WORDS = {
    "j2": ("J2", "model.j2"),
    "higher_zonals": ("J3 to J6", "model.zonal_degree"),
    "sun": ("the Sun", "model.third_bodies"),
    "moon": ("the Moon", "model.third_bodies"),
    "drag": ("drag", "model.drag"),
    "radiation_pressure": ("sunlight", "model.radiation_pressure"),
}
GEOSTATIONARY_KM, NEARLY_GEOSTATIONARY = 42_164.0, 0.02


class _Shift(NamedTuple):
    """How a force would change the orbit of arrival, and the place on it."""

    apse: Floats
    momentum: Floats
    phase_rad: float


def omission_notes(plan: Plan) -> list[str]:
    if not is_earth(plan.spec.body.mu_km3_s2):
        return []
    omitted = [(force.name, _miss(plan, force)) for force in _left_out(plan.spec)] if len(plan.time_s) > 1 else []
    omitted = sorted(((name, miss) for name, miss in omitted if miss > plan.allowed_miss), key=lambda x: -x[1])
    return [*_force_notes(plan, omitted), *_equator_notes(plan.spec)]


def _force_notes(plan: Plan, omitted: list[tuple[str, float]]) -> Iterator[str]:
    if not omitted:
        return
    sizes = ", ".join(f"{float(f'{miss / plan.allowed_miss:.1g}'):,.0f} for {WORDS[name][0]}" for name, miss in omitted)
    fields = ", ".join(dict.fromkeys(WORDS[name][1] for name, _ in omitted))
    craft, names = plan.spec.request.spacecraft, dict(omitted)
    is_guessed = ("drag" in names and not craft.drag_area_m2) or (
        "radiation_pressure" in names and not craft.radiation_area_m2
    )
    guess = f" That takes an area of {USUAL_AREA_M2_KG:g} m² for each kg, where none was given." if is_guessed else ""
    yield (
        f"Forces that the model leaves out would spoil the arrival, by about these multiples of the allowed miss: "
        f'{sizes}.{guess} Set {fields}, or "model": "full".'
    )


def _equator_notes(spec: Specification) -> Iterator[str]:
    is_high = abs((spec.target.semi_major_axis_km or 0.0) / GEOSTATIONARY_KM - 1) < NEARLY_GEOSTATIONARY
    if spec.sky and not spec.sky.is_of_date and is_high and spec.target.inclination_rad == 0:
        tilt_deg = math.degrees(angle_between_rad(Sky(spec.sky.epoch, is_of_date=True).frame[2], np.eye(3)[2]))
        yield f"The target's equator is EME2000's, {tilt_deg:.2f}° from the Earth's. Set model.equator_of_date."


def _left_out(spec: Specification) -> list[Force]:
    given, craft, area_m2 = spec.request.model, spec.request.spacecraft, USUAL_AREA_M2_KG * spec.mass_kg
    every = {"j2": True, "zonal_degree": HIGHEST_DEGREE, "third_bodies": THIRD_BODIES, "radiation_pressure": True}
    air = {"solar_flux_sfu": USUAL_FLUX_SFU, "geomagnetic_ap": USUAL_AP}
    model = given.model_copy(
        update=every | {"drag": True} | air | given.model_dump(include=set(air), exclude_none=True)
    )
    usual = {"drag_area_m2": area_m2, "radiation_area_m2": area_m2}
    usual |= {"drag_coefficient": USUAL_COEFFICIENT, "reflectivity": USUAL_REFLECTIVITY}
    craft = craft.model_copy(update=usual | craft.model_dump(exclude_none=True))
    modelled = {force.name for force in spec.forces.members}
    forces = forces_of(Setting(model, craft, spec.body, spec.sky or Sky(SOME_DATE)))
    is_shared = spec.target.is_spacecraft and spec.target.tle is None  # Gravity would move the target too.
    return [x for x in forces.members if x.name not in modelled and not (is_shared and x.is_gravity)]


def _miss(plan: Plan, force: Force) -> float:
    """Return the largest change that the force would make in the miss of an element which the target fixes."""
    mu, position, velocity = plan.spec.body.mu_km3_s2, plan.flight.position_km[-1], plan.flight.velocity_km_s[-1]
    target = plan.spec.target.at(plan.time_s[-1], plan.spec.sky)
    if target.is_spacecraft:  # It is where the plan ends.
        target = Orbit(position_km=tuple(position), velocity_km_s=tuple(velocity))
    moved = _moved(position, velocity, _shift(plan, force), mu)
    with np.errstate(all="ignore"):
        before, after = (misses(target, r, v, mu) for r, v in ((position, velocity), moved))
    changes = (abs(after[name] - before[name]) for name in before if math.isfinite(before[name]))
    return max((min(1.0, change) for change in changes), default=0.0)


def _shift(plan: Plan, force: Force) -> _Shift:
    rows, mu = slice(None, None, len(plan.time_s) // MOST_ROWS | 1), plan.spec.body.mu_km3_s2
    time_s, positions, velocities = plan.time_s[rows], plan.flight.position_km[rows], plan.flight.velocity_km_s[rows]
    accelerations = accelerations_km_s2(plan, force, rows)
    torques = np.cross(positions, accelerations)
    apse_rates = (np.cross(accelerations, np.cross(positions, velocities)) + np.cross(velocities, torques)) / mu
    inverse_axis_change = cumulative_trapezoid(-2 * np.vecdot(velocities, accelerations) / mu, time_s, initial=0)
    inverse_axes = np.maximum(2 / np.linalg.norm(positions, axis=1) - np.vecdot(velocities, velocities) / mu, 0.0)
    phase_rad = np.trapezoid(1.5 * np.sqrt(mu * inverse_axes) * inverse_axis_change, time_s)
    apse, momentum = np.trapezoid(np.array([apse_rates, torques]), time_s, axis=1).tolist()
    return _Shift(apse, momentum, float(phase_rad))


def _moved(position: Floats, velocity: Floats, shift: _Shift, mu: float) -> tuple[Floats, Floats]:
    """Return the state on the shifted orbit."""
    _, apse, _ = conic(position, velocity, mu)
    momentum = np.cross(position, velocity) + shift.momentum
    size = np.linalg.norm(momentum)
    normal, apse = momentum / size, apse + shift.apse
    ahead = np.cross(normal, position) / np.linalg.norm(np.cross(normal, position))
    up = math.cos(shift.phase_rad) * np.cross(ahead, normal) + math.sin(shift.phase_rad) * ahead
    return size**2 / mu / (1 + apse @ up) * up, mu / size * np.cross(normal, apse + up)
