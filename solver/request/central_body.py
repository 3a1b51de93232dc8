"""Resolves the central body of a request, filling in what it leaves out from the built-in bodies."""

import re
from dataclasses import asdict

from solver.astro.bodies import BODIES, Body
from solver.request.schema import CentralBody, Request
from solver.request.validation import nearest, refusal

SAME_MU = 1e-3  # published values of one body's μ differ by far less than this share
M3_PER_KM3 = 1e9
_NO_BODY = Body(0.0, 0.0, 0.0)
# The names in CCSDS, SPICE, GMAT and STK of frames whose z axis is the pole of Earth or of the ecliptic.
_EARTH_POLE = re.compile(r"[IGB]CR[FS]|ITRF|EME2|MJ2000|ECLIP|1950|^(J2|FK|GRC|TDR|TEME|TOD|MOD)")


def is_earth(mu_km3_s2: float) -> bool:
    return abs(mu_km3_s2 / BODIES["earth"].mu_km3_s2 - 1) < SAME_MU


def resolve_body(request: Request, notes: list[str]) -> tuple[Body, CentralBody]:
    """Return the body, and the request's `body` section with its defaults. Raises `RequestError`."""
    given = request.body
    name = given.name or ("earth" if given.mu_km3_s2 is None or is_earth(given.mu_km3_s2) else None)
    known = BODIES.get(name or "", _NO_BODY)
    if known is _NO_BODY:
        _check_own_body(request, name)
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
    if given.j2 and not _has_j2(request) and given.j2 != known.j2:
        notes.append("body.j2 has no effect, since model.j2 is false.")
    if _has_j2(request) and (conflict := frame_conflict(body, given.frame)):
        notes.append(conflict)
    j2, frame = given.j2 if known is _NO_BODY else body.j2, "EME2000" if at_earth else given.frame
    return body, given.model_copy(update=asdict(body) | {"name": name, "j2": j2, "frame": frame})


def frame_conflict(body: Body, frame: str | None) -> str | None:
    """Return why a plan under this body's J2 cannot be in the named frame, or None if it can."""
    if is_earth(body.mu_km3_s2) or not body.j2 or not _EARTH_POLE.search(re.sub(r"[\W_]", "", frame or "")):
        return None
    return (
        f"With J2 the z axis is the body's own pole, so the states are not in {frame}. Give the orbits in the body's "
        'equator, and name that frame in body.frame, as "MCI" does at Mars; or do without J2.'
    )


def _has_j2(request: Request) -> bool:
    return bool(request.model.j2 or request.model.zonal_degree or request.model.full)


def _check_own_body(request: Request, name: str | None) -> None:
    """Refuse a body that is not built in, unless the request gives its figures."""
    given = request.body
    if given.mu_km3_s2 is None:
        hint = f"; the nearest name is {near}" if (near := nearest(name or "", BODIES)) else ""
        detail = f"'{name}' is not built in{hint}. Give one of {', '.join(BODIES)}, or add mu_km3_s2 and radius_km."
        raise refusal("body.name", detail)
    if name is None and any(abs(given.mu_km3_s2 / x.mu_km3_s2 / M3_PER_KM3 - 1) < SAME_MU for x in BODIES.values()):
        raise refusal("body.mu_km3_s2", f"{given.mu_km3_s2:g} looks like metres cubed. Divide by 1e9 for km³/s².")
    if given.radius_km is None:
        raise refusal("body.radius_km", "This body is not Earth. Add its radius, or give a built-in body.name.")
    if given.j2 is None and _has_j2(request):
        raise refusal("body.j2", "model.j2 needs this body's coefficient. Add it, or give a built-in body.name.")
