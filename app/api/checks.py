"""The route that says how a request is understood, even an unfinished one, and makes no job of it."""

import math
from collections import Counter
from contextlib import suppress
from datetime import datetime
from typing import Any, get_args

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from app.api.access import Owner
from app.api.context import Context
from app.api.problems import documented
from app.api.submissions import decoded, read_body
from app.service.settings import Settings
from solver.errors import FieldError, RequestError
from solver.request.resolution import resolve
from solver.request.schema import TradeRequest, parse_any_request, parse_request
from solver.request.screening import screen
from solver.request.spellings import read_word

# An orbit does not depend on these. They complete a request round it, so that it is resolved before the rest is typed.
_ANY_TRANSFER = {
    "spacecraft": dict.fromkeys(("mass_kg", "max_thrust_n", "isp_s", "drag_area_m2", "radiation_area_m2"), 1),
    "target_orbit": {"eccentricity": 0},
}

router = APIRouter(tags=["Jobs"], responses=documented({413: "The body is too large."}))


class OsculatingOrbit(BaseModel):
    """The orbit that a TLE or a state stands for."""

    periapsis_altitude_km: float
    apoapsis_altitude_km: float | None = Field(description="Null on an open orbit.")
    inclination_deg: float
    epoch: datetime | None = Field(description="The request's, or else the TLE's own.")


class Check(BaseModel):
    """How a request is understood."""

    request: dict[str, Any] | None = Field(
        description="Every field that was sent, in its plain form if it can be read. Null if no JSON object was sent."
    )
    orbits: dict[str, OsculatingOrbit] = Field(description="By field, for each end that is a TLE or a state.")
    errors: list[FieldError] = Field(description="What a submission would be refused for.")


@router.post("/v1/checks")
async def check_request(http: Request, context: Context, _: Owner) -> Check:
    """Say how a request is understood and what is wrong with it. A faulty one gets 200 too, and nothing is queued."""
    body = await read_body(http, context.settings.max_body_bytes)
    return await run_in_threadpool(_check, body, http.headers.get("content-type", ""), context.settings)


def _check(body: bytes, content_type: str, settings: Settings) -> Check:
    data, errors = None, []
    try:
        data = decoded(body, content_type, settings)
        screen(resolve(parse_any_request(data)), settings.max_revolutions)
    except RequestError as refusal:
        errors = list(refusal.errors)
    request = _plain_section(TradeRequest, data) if isinstance(data, dict) else None
    return Check(request=request, orbits=_orbits(request or {}), errors=errors)


def _plain_section(section: type[BaseModel], data: dict[str, Any]) -> dict[str, Any]:
    """Read each field by itself. One that is unknown or is given in two spellings stays as it was sent."""
    spellings, plain = Counter(map(read_word, data)), {}
    for key, value in data.items():
        if (name := str(read_word(key))) in section.model_fields and spellings[name] == 1:
            plain[name] = _plain_value(section.model_fields[name], value)
        else:
            plain[key] = value
    return plain


def _plain_value(field: FieldInfo, value: object) -> object:
    for kind in (field.annotation, *get_args(field.annotation)):
        if isinstance(value, dict) and isinstance(kind, type) and issubclass(kind, BaseModel):
            return _plain_section(kind, value)
    reader = TypeAdapter[Any](field.rebuild_annotation())
    with suppress(ValidationError):
        return reader.dump_python(reader.validate_python(value), mode="json", exclude_unset=True)
    return value


def _orbits(request: dict[str, Any]) -> dict[str, OsculatingOrbit]:
    orbits, setting = {}, _ANY_TRANSFER | {name: request.get(name) for name in ("body", "model", "epoch")}
    for end in ("initial_orbit", "target_orbit"):
        fields = request[end] if isinstance(request.get(end), dict) else {}
        with suppress(RequestError):
            spec = resolve(parse_request(setting | {"initial_orbit": {x: fields[x] for x in fields if x != "moving"}}))
            orbit, surface_km = spec.initial, spec.body.radius_km
            if orbit.position_km and orbit.periapsis_radius_km:
                orbits[end] = OsculatingOrbit(
                    periapsis_altitude_km=orbit.periapsis_radius_km - surface_km,
                    apoapsis_altitude_km=orbit.apoapsis_radius_km and orbit.apoapsis_radius_km - surface_km,
                    inclination_deg=math.degrees(orbit.inclination_rad or 0.0),
                    epoch=spec.epoch,
                )
    return orbits
