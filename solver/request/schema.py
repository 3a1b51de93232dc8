"""The schema of a request as a client posts it. The ranges only keep out nonsense: `screening` judges the physics."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from solver.request.force_model import ForceModel, ModelField
from solver.request.operations import Operations
from solver.request.orbit_fields import InitialOrbit, TargetOrbit
from solver.request.quantities import MAX_LENGTH_KM, NUMBER, WORD, Area, Date, Duration, Length, list_of, optional
from solver.request.spellings import read_date, read_line, read_text, read_word, shown, tidy
from solver.request.validation import Section, parse, refusal

MAX_TRADE_POINTS, MAX_NAME_CHARACTERS = 50, 200


def _label(value: str) -> str:
    """Check the name of a body or a frame, which an OEM file carries as it is."""
    label = tidy(value)
    if not re.fullmatch(r"[\w ./()-]{1,40}", label, re.ASCII):
        raise ValueError(f"{shown(value)} is no name. Give up to 40 ASCII letters, digits, spaces or ._-/().")
    return label


Label = Annotated[str, BeforeValidator(read_text), AfterValidator(_label)]
Mass = Annotated[float, Field(ge=1e-6, le=1e12), NUMBER]
DryMass = Annotated[float, Field(ge=0, le=1e12), NUMBER]
# Wide enough for the default ceiling over any orbit that the other fields can give.
Ceiling = Annotated[float, Field(ge=0, le=1e30), NUMBER]
Reflectivity = Annotated[float, Field(gt=0, le=10), NUMBER]
Revolutions = Annotated[float, Field(ge=1e-3, le=1e12), NUMBER]
J2 = Annotated[float, Field(ge=-0.5, le=0.5), NUMBER]
FrameName = Annotated[Label, AfterValidator(str.upper)]
BodyName = Annotated[Label, AfterValidator(str.lower)]
Tolerance = Annotated[float, Field(ge=1e-12, le=1e-2), NUMBER]
Effort = Annotated[Literal["quick", "normal", "thorough"], WORD]
Objective = Annotated[Literal["min_fuel", "min_time"], WORD]
TransferName = Annotated[str, Field(max_length=MAX_NAME_CHARACTERS), BeforeValidator(read_line)]


class Spacecraft(Section):
    """A point mass with one engine that can throttle and point anywhere."""

    mass_kg: Mass = Field(description="Mass at the start, with propellant.")
    max_thrust_n: Annotated[float, Field(ge=1e-9, le=1e10), NUMBER] = Field(description="Thrust at full throttle.")
    isp_s: Annotated[float, Field(ge=1, le=1e7), NUMBER] = Field(description="Specific impulse; g0 is 9.80665 m/s².")
    dry_mass_kg: DryMass | None = optional("The least final mass. Default: 1% of mass_kg.")
    drag_area_m2: Area | None = optional("The mean area across the wind, for model.drag.")
    drag_coefficient: Annotated[float, Field(gt=0, le=100), NUMBER] | None = optional("Default: 2.2.")
    radiation_area_m2: Area | None = optional("The mean area in sunlight, for model.radiation_pressure.")
    reflectivity: Reflectivity | None = optional("1 for a black body and 2 for a mirror. Default: 1.3.")

    @model_validator(mode="after")
    def _check_masses(self) -> Self:
        if self.dry_mass_kg is not None and self.dry_mass_kg > self.mass_kg:
            cause = f"{self.dry_mass_kg:g} kg is more than mass_kg, {self.mass_kg:g} kg."
            remedy = "Give the mass with propellant as mass_kg and the mass without it as dry_mass_kg."
            raise refusal("dry_mass_kg", f"{cause} {remedy}")
        return self


class Limits(Section):
    """All that are given hold together. For min_fuel with neither revolutions nor duration, the solver sets a limit."""

    max_revolutions: Revolutions | None = optional("The most true longitude to sweep, over 2π.")
    max_duration_s: Duration | None = optional("The longest that the transfer may take.")
    duration_s: Duration | None = optional("The exact duration. A rendezvous needs it.")
    min_altitude_km: Annotated[float, Field(ge=0, le=MAX_LENGTH_KM), NUMBER] | None = optional(
        "Default: 100 at Earth and 0 elsewhere, or the lower periapsis of the two orbits if less."
    )
    max_altitude_km: Ceiling | None = optional("Default: ten times the higher apoapsis radius.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for low, high in (("duration_s", "max_duration_s"), ("min_altitude_km", "max_altitude_km")):
            least, most = getattr(self, low), getattr(self, high)
            if least is not None and most is not None and least > most:
                raise refusal(low, f"{least:g} is more than {high}, {most:g}. Change or remove one of them.")
        return self


class CentralBody(Section):
    """Earth, unless a name or another μ says otherwise. A number given here overrides the named body's."""

    name: BodyName | None = optional("earth, moon, mars or sun. Any other name needs mu_km3_s2 and radius_km.")
    mu_km3_s2: Annotated[float, Field(ge=1e-12, le=1e15), NUMBER] | None = optional("The gravitational parameter.")
    radius_km: Length | None = optional("The equatorial radius, from which altitudes count.")
    j2: J2 | None = optional("The oblateness coefficient. It acts only with model.j2.")
    frame: FrameName | None = optional("The name of the inertial frame, for an OEM file. EME2000 at Earth.")


class SolverOptions(Section):
    """Settings of the search. No request needs them."""

    initial_guess: Annotated[Literal["auto", "propagated", "chained", "energy", "averaged", "impulsive"], WORD] = Field(
        default="auto", description="Where the search starts; auto uses whichever serve."
    )
    tolerance: Tolerance | None = optional("The relative error allowed on the mesh. Default: the solver's own.")
    time_limit_s: Duration | None = optional("The longest that the solve may run, by the wall clock.")
    effort: Effort = Field(default="normal", description="How many starts to try; quick stops at the first good one.")


_EXAMPLE: dict[str, Any] = {
    "name": "LEO to GEO",
    "spacecraft": {"mass_kg": 1000, "max_thrust_n": 100, "isp_s": 1000},
    "initial_orbit": {"altitude_km": 625, "inclination_deg": 28.5, "raan_deg": 0},
    "target_orbit": {"altitude_km": 35786, "inclination_deg": 0},
    "limits": {"max_revolutions": 5},
}


class Request(Section):
    """One transfer to solve."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    name: TransferName | None = optional("A label for lists, plots and files.")
    spacecraft: Spacecraft
    initial_orbit: InitialOrbit
    target_orbit: TargetOrbit
    objective: Objective = Field(default="min_fuel", description="What to minimise.")
    limits: Limits = Field(default_factory=Limits)
    operations: Operations | None = optional("Rules of the engine and of its operators.")
    body: CentralBody = Field(default_factory=CentralBody)
    model: ModelField = Field(
        default_factory=ForceModel, description='The forces and eclipses, or "full" for every force.'
    )
    epoch: Annotated[Date, BeforeValidator(read_date)] | None = optional(
        "The start, in UTC unless it says otherwise. The Sun, the Moon and OEM files need it."
    )
    solver: SolverOptions = Field(default_factory=SolverOptions)

    @model_validator(mode="after")
    def _check_sections_agree(self) -> Self:
        rendezvous = self.target_orbit.is_state_at_arrival
        if rendezvous and self.objective == "min_time":
            raise refusal("objective", "A target given as a state has a fixed duration. Use min_fuel, or set moving.")
        if rendezvous and self.limits.duration_s is None:
            raise refusal("limits.duration_s", "A target given as a state is the state at arrival. Add the duration.")
        if self.objective == "min_time" and self.limits.duration_s is not None:
            raise refusal("limits.duration_s", "min_time leaves the duration free. Remove it, or use max_duration_s.")
        parts = "model", "initial_orbit", "target_orbit"
        dated = [f"{part}.{name}" for part in parts for name in getattr(self, part).dated()]
        if dated and not (self.epoch or self.initial_orbit.tle or self.target_orbit.tle):
            raise refusal("epoch", f"{dated[0]} depends on the date. Add the epoch, such as 2027-03-20T00:00:00Z.")
        return self

    def time_limits_s(self) -> dict[str, float]:
        """Return each limit on the duration that is given, by the name of its field."""
        given = {"limits.duration_s": self.limits.duration_s, "limits.max_duration_s": self.limits.max_duration_s}
        return {field: seconds for field, seconds in given.items() if seconds is not None}


class TradeRequest(Request):
    """One transfer, to be solved for a range of durations."""

    durations_s: Annotated[tuple[Duration, ...], BeforeValidator(list_of(1, MAX_TRADE_POINTS))] | None = optional(
        f"Up to {MAX_TRADE_POINTS} durations. Default: from about the shortest to near impulsive."
    )

    @model_validator(mode="after")
    def _check_not_rendezvous(self) -> Self:
        if self.target_orbit.is_state_at_arrival:
            raise refusal("target_orbit", "A state at arrival holds for one duration only. For a trade, set moving.")
        return self

    def time_limits_s(self) -> dict[str, float]:
        """Add the longest duration alone, since a curve is still of use if its shorter points are out of reach."""
        return super().time_limits_s() | ({"durations_s": max(self.durations_s)} if self.durations_s else {})


def parse_request(data: object) -> Request:
    """Read decoded JSON, or raise `RequestError`."""
    return parse(Request, data)


def parse_trade_request(data: object) -> TradeRequest:
    """Read decoded JSON, or raise `RequestError`."""
    return parse(TradeRequest, data)


def parse_any_request(data: object) -> Request:
    """Read decoded JSON as a trade if it has durations, and otherwise as a transfer."""
    is_trade = isinstance(data, dict) and "durations_s" in map(read_word, data)
    return parse_trade_request(data) if is_trade else parse_request(data)
