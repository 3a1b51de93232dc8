"""Builds the forces that a request asks for, and fills in their defaults."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from solver.astro.atmosphere import USUAL_AP, USUAL_FLUX_SFU, Atmosphere, mean_atmosphere
from solver.astro.bodies import Body
from solver.astro.forces.drag import USUAL_COEFFICIENT, Drag
from solver.astro.forces.force import Force, Forces
from solver.astro.forces.oblateness import Oblateness
from solver.astro.forces.sunlight import USUAL_REFLECTIVITY, Sunlight
from solver.astro.forces.third_body import ThirdBody
from solver.astro.forces.zonals import FIRST_DEGREE, HigherZonals
from solver.astro.sky import LAST_YEAR, Sky
from solver.astro.timescale import DAY_S, utc_days
from solver.request.central_body import is_earth
from solver.request.force_model import HIGHEST_DEGREE, THIRD_BODIES, ForceModel
from solver.request.schema import Request, Spacecraft
from solver.request.validation import refusal

EARTH_ONLY = ("third_bodies", "drag", "radiation_pressure", "equator_of_date")
AREAS = {"drag": "drag_area_m2", "radiation_pressure": "radiation_area_m2"}

Part = TypeVar("Part", ForceModel, Spacecraft)


class Setting(NamedTuple):
    """The parts of a request that forces and orbits are built from, with their defaults filled in."""

    model: ForceModel
    craft: Spacecraft
    body: Body
    sky: Sky | None


def _oblateness(of: Setting) -> list[Force]:
    return [Oblateness.of(of.body)] if of.model.j2 else []


def _higher_zonals(of: Setting) -> list[Force]:
    degree = of.model.zonal_degree or 0
    return [HigherZonals.of(of.body, degree)] if degree >= FIRST_DEGREE else []


def _third_bodies(of: Setting) -> list[Force]:
    return [ThirdBody.of(of.sky, name) for name in THIRD_BODIES if of.sky and name in (of.model.third_bodies or ())]


def _drag(of: Setting) -> list[Force]:
    air, craft = atmosphere_of(of.model), of.craft
    return [Drag.of(of.body, air, craft.drag_area_m2 or 0.0, craft.drag_coefficient or 0.0)] if air else []


def _sunlight(of: Setting) -> list[Force]:
    if not (of.model.radiation_pressure and of.sky):
        return []
    return [Sunlight.of(of.sky, of.body, of.craft.radiation_area_m2 or 0.0, of.craft.reflectivity or 0.0)]


FORCES: tuple[Callable[[Setting], list[Force]], ...] = (_oblateness, _higher_zonals, _third_bodies, _drag, _sunlight)


def forces_of(setting: Setting) -> Forces:
    return Forces(tuple(force for asked in FORCES for force in asked(setting)))


def atmosphere_of(model: ForceModel) -> Atmosphere | None:
    if not model.drag:
        return None
    if model.atmosphere is not None:
        return Atmosphere(model.atmosphere.altitude_km, model.atmosphere.density_kg_m3)
    return mean_atmosphere(model.solar_flux_sfu, model.geomagnetic_ap)


def with_forces_spelt_out(request: Request, body: Body, notes: list[str]) -> tuple[ForceModel, Spacecraft]:
    """Expand `full` and fill in the forces' defaults. Raises `RequestError` for a force that cannot be modelled."""
    model, craft = request.model, request.spacecraft
    _check_body(model, body)
    if model.full:
        model = _filled(model, _every_force(craft), "full")
        notes += [f"No {AREAS[x]} was given, so {x} is left out." for x in AREAS if getattr(model, x) is None]
    model = model.model_copy(update={"j2": model.j2 or model.zonal_degree is not None})
    for force, area in AREAS.items():
        if getattr(model, force) and getattr(craft, area) is None:
            raise refusal(f"spacecraft.{area}", f"model.{force} needs the spacecraft's area. Add it, in m².")
    if model.drag:
        craft = _filled(craft, {"drag_coefficient": USUAL_COEFFICIENT})
        if model.atmosphere is None:
            model = _filled(model, {"solar_flux_sfu": USUAL_FLUX_SFU, "geomagnetic_ap": USUAL_AP})
    elif unused := [x for x in ("atmosphere", "solar_flux_sfu", "geomagnetic_ap") if getattr(model, x) is not None]:
        notes.append(f"model.{unused[0]} has no effect, since model.drag is off.")
    return model, _filled(craft, {"reflectivity": USUAL_REFLECTIVITY} if model.radiation_pressure else {})


def _every_force(craft: Spacecraft) -> dict[str, Any]:
    on_areas = {force: True for force, area in AREAS.items() if getattr(craft, area) is not None}
    return {"zonal_degree": HIGHEST_DEGREE, "third_bodies": THIRD_BODIES, "equator_of_date": True, **on_areas}


def _filled(section: Part, defaults: dict[str, Any], *dropped: str) -> Part:
    missing = {name: value for name, value in defaults.items() if getattr(section, name) is None}
    return section.model_copy(update=missing | dict.fromkeys(dropped))


def _check_body(model: ForceModel, body: Body) -> None:
    asked = [name for name in ("full", *EARTH_ONLY) if getattr(model, name)]
    asked += ["zonal_degree"] * ((model.zonal_degree or 0) >= FIRST_DEGREE)
    if asked and not is_earth(body.mu_km3_s2):
        raise refusal(f"model.{asked[0]}", "It is modelled at Earth only. Remove it; model.j2 works at any body.")


def check_dates(request: Request, epoch: datetime | None) -> None:
    """Refuse a transfer that may outlast the ephemerides of the Sun and the Moon."""
    if epoch is None or not (request.model.third_bodies or request.model.radiation_pressure):
        return
    left_s = (utc_days(datetime(LAST_YEAR + 1, 1, 1)) - utc_days(epoch)) * DAY_S
    covered = f"The Sun and the Moon are known to the end of {LAST_YEAR}"
    if left_s <= 0:
        raise refusal("epoch", f"{covered}. Give an earlier date, or do without third_bodies and radiation_pressure.")
    for field, allowed_s in request.time_limits_s().items():
        if allowed_s > left_s:
            raise refusal(field, f"{covered}, which this passes. Give at most {left_s:.0f} s, or an earlier epoch.")
