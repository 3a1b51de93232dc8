"""Writes a plan of held burns as a CCSDS Orbit Parameter Message (502.0-B-2), in its keyword form."""

from collections.abc import Iterator

import numpy as np

from app.reports.exports.ccsds import header, identity_of, require_ccsds_fields
from solver.astro.timescale import utc_stamps
from solver.flight.burn_table import described
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.specification import Specification
from solver.result.schema import Burn, Solution

# For each force, the spacecraft's fields that it uses, with their keywords and units, in the standard's order.
_FORCE_FIELDS = {
    "radiation_pressure": (("radiation_area_m2", "SOLAR_RAD_AREA", "m**2"), ("reflectivity", "SOLAR_RAD_COEFF", "")),
    "drag": (("drag_area_m2", "DRAG_AREA", "m**2"), ("drag_coefficient", "DRAG_COEFF", "")),
}


def opm_text(solution: Solution) -> str:
    """Return the OPM file. Raises RequestError if the burns are not held, or the request lacks what the file needs."""
    specification = resolve(parse_request(solution.request))
    require_ccsds_fields(specification, "opm")
    engine = f"{specification.engine.thrust_n:.10g} N with a specific impulse of {specification.engine.isp_s:.10g} s"
    lines = header("OPM", "2.0", f"Each manoeuvre is a finite burn of {engine}, fixed in its MAN_REF_FRAME.")
    lines += ["", *(f"{key} = {value}" for key, value in identity_of(solution, specification).items())]
    lines += _start_lines(solution, specification)
    for number, burn in enumerate(described(solution.burns, solution.trajectory, specification), 1):
        lines += ["", f"COMMENT Burn {number}", *_manoeuvre_lines(burn, specification)]
    return "\n".join(lines) + "\n"


def _line(key: str, value: float, unit: str) -> str:
    return f"{key} = {value:.14e}" + (f" [{unit}]" if unit else "")  # The standard allows 16 digits.


def _start_lines(solution: Solution, specification: Specification) -> Iterator[str]:
    assert specification.epoch is not None
    start, craft = solution.initial_state, specification.echo["spacecraft"]
    yield from ("", f"EPOCH = {utc_stamps(specification.epoch, np.zeros(1))[0]}")
    yield from (_line(axis, value, "km") for axis, value in zip("XYZ", start.position_km, strict=True))
    yield from (_line(f"{axis}_DOT", value, "km/s") for axis, value in zip("XYZ", start.velocity_km_s, strict=True))
    yield from ("", _line("MASS", craft["mass_kg"], "kg"))
    for force, fields in _FORCE_FIELDS.items():
        if getattr(specification.request.model, force):  # A reader may fly a force because its area is given.
            yield from (_line(key, craft[name], unit) for name, key, unit in fields)


def _manoeuvre_lines(burn: Burn, specification: Specification) -> Iterator[str]:
    assert burn.held and burn.start_utc and burn.start_mass_kg and burn.end_mass_kg
    is_local = specification.rules.steering == "local"
    yield f"MAN_EPOCH_IGNITION = {burn.start_utc.removesuffix('Z')}"
    yield _line("MAN_DURATION", burn.end_s - burn.start_s, "s")
    yield _line("MAN_DELTA_MASS", burn.end_mass_kg - burn.start_mass_kg, "kg")
    yield f"MAN_REF_FRAME = {'RTN' if is_local else specification.echo['body']['frame']}"
    for axis, share in enumerate(burn.direction_rtn[0] if is_local else burn.held.inertial, 1):
        yield _line(f"MAN_DV_{axis}", share * burn.delta_v_m_s / 1e3, "km/s")
