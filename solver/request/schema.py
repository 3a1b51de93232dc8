"""A request as a client posts it. The ranges only keep out nonsense: `screening` judges the physics."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from solver.errors import FieldError, RequestError
from solver.request.force_model import ForceModel, ModelField
from solver.request.quantities import (
    MAX_LENGTH_KM,
    NUMBER,
    WORD,
    Angle,
    Area,
    Ceiling,
    DryMass,
    Duration,
    Length,
    Mass,
    Offset,
    Speed,
    Switch,
    list_of,
)
from solver.request.spellings import read_date, read_line, read_text, shown, tidy
from solver.request.validation import Section, parse, refusal

MAX_TRADE_POINTS = 50

SIZE_FORMS = (
    ("semi_major_axis_km", "eccentricity"),
    ("altitude_km",),
    ("periapsis_altitude_km", "apoapsis_altitude_km"),
    ("periapsis_radius_km", "apoapsis_radius_km"),
)
STATE_FORM = ("position_km", "velocity_km_s")
_SIZE_CHOICES = "; or ".join(" and ".join(form) for form in SIZE_FORMS)


def _read_tle(value: object) -> object:
    """The two lines, also from one text or with the satellite's name above them."""
    lines = value.splitlines() if isinstance(value, str) else value
    if isinstance(lines, list | tuple):
        lines = [line.replace("\xa0", " ") for line in map(read_text, lines) if line]
        if len(lines) in (2, 3):
            return lines[-2:]
    raise ValueError("Give a list of the two lines of the element set.")


def _label(value: str) -> str:
    """The name of a body or a frame, which an OEM file carries as it is."""
    label = tidy(value)
    if not re.fullmatch(r"[\w ./()-]{1,40}", label, re.ASCII):
        raise ValueError(f"{shown(value)} is no name. Give up to 40 ASCII letters, digits, spaces or ._-/().")
    return label


Label = Annotated[str, BeforeValidator(read_text), AfterValidator(_label)]


class Spacecraft(Section):
    """A point mass with one engine that can throttle and point anywhere."""

    mass_kg: Mass = Field(description="Mass at the start, with propellant.")
    max_thrust_n: Annotated[float, Field(ge=1e-9, le=1e10), NUMBER] = Field(description="Thrust at full throttle.")
    isp_s: Annotated[float, Field(ge=1, le=1e7), NUMBER] = Field(description="Specific impulse; g0 is 9.80665 m/s².")
    dry_mass_kg: DryMass | None = Field(default=None, description="The least final mass. Default: 1% of mass_kg.")
    drag_area_m2: Area | None = Field(default=None, description="The mean area across the wind, for model.drag.")
    drag_coefficient: Annotated[float, Field(gt=0, le=100), NUMBER] | None = Field(
        default=None, description="Default: 2.2."
    )
    radiation_area_m2: Area | None = Field(
        default=None, description="The mean area in sunlight, for model.radiation_pressure."
    )
    reflectivity: Annotated[float, Field(gt=0, le=10), NUMBER] | None = Field(
        default=None, description="1 for a black body and 2 for a mirror. Default: 1.3."
    )

    @model_validator(mode="after")
    def _check_masses(self) -> Self:
        if self.dry_mass_kg is not None and self.dry_mass_kg > self.mass_kg:
            raise refusal(
                "dry_mass_kg",
                f"{self.dry_mass_kg:g} kg is more than mass_kg, {self.mass_kg:g} kg. "
                "Give the mass with propellant as mass_kg and the mass without it as dry_mass_kg.",
            )
        return self


class OrbitFields(Section):
    semi_major_axis_km: Length | None = Field(
        default=None, description="From the body's centre. Goes with eccentricity."
    )
    eccentricity: Annotated[float, Field(ge=0, lt=1), NUMBER] | None = Field(default=None, description="0 is a circle.")
    altitude_km: Offset | None = Field(default=None, description="A circle at this height above the equatorial radius.")
    periapsis_altitude_km: Offset | None = Field(
        default=None, description="Lowest height. Goes with apoapsis_altitude_km."
    )
    apoapsis_altitude_km: Offset | None = Field(default=None, description="Greatest height.")
    periapsis_radius_km: Length | None = Field(default=None, description="Least radius. Goes with apoapsis_radius_km.")
    apoapsis_radius_km: Length | None = Field(default=None, description="Greatest radius.")
    inclination_deg: Annotated[float, Field(ge=0, le=180), NUMBER] | None = Field(
        default=None, description="Retrograde above 90. The initial orbit must give it."
    )
    raan_deg: Angle | None = Field(default=None, description="The ascending node. Free if left out; 0 if equatorial.")
    arg_periapsis_deg: Angle | None = Field(default=None, description="Free if left out; 0 on a circle.")
    true_anomaly_deg: Angle | None = Field(default=None, description="The place on the orbit. Free if left out.")
    mean: Switch | None = Field(default=None, description="The elements are mean ones, under the model's zonals.")
    position_km: Annotated[tuple[Offset, Offset, Offset], BeforeValidator(list_of(3, 3))] | None = Field(
        default=None, description="With velocity_km_s, in place of all elements. EME2000 at Earth."
    )
    velocity_km_s: Annotated[tuple[Speed, Speed, Speed], BeforeValidator(list_of(3, 3))] | None = Field(
        default=None, description="Goes with position_km."
    )

    def given(self) -> list[str]:
        """The names of the fields that have a value. A switch that is off has none."""
        return [name for name, value in self if value is not None and value is not False]

    def _check_alone(self, form: tuple[str, ...]) -> None:
        if others := [name for name in self.given() if name not in form]:
            raise refusal(others[0], f"The orbit is fixed in full by {' and '.join(form)}. Remove {', '.join(others)}.")

    @model_validator(mode="after")
    def _check_forms(self) -> Self:
        given = self.given()
        if "tle" in given:
            self._check_alone(("tle",))
        elif set(given) & set(STATE_FORM):
            for name in STATE_FORM:
                if name not in given:
                    raise refusal(name, "A state needs both position_km and velocity_km_s. Add it.")
            self._check_alone(STATE_FORM)
        used = [names[0] for form in SIZE_FORMS if (names := [name for name in form if name in given])]
        if len(used) > 1:
            raise refusal(used[1], f"It does not go with {used[0]}. Give the size in one way: {_SIZE_CHOICES}.")
        for low, high in SIZE_FORMS[2:]:
            if low in given and high in given and getattr(self, low) > getattr(self, high):
                raise refusal(low, f"{getattr(self, low):g} km is above {high}, {getattr(self, high):g} km. Swap them.")
        return self


class InitialOrbit(OrbitFields):
    """Elements, a state or a TLE. The solver picks the best value for an angle that is left out."""

    tle: Annotated[tuple[str, str], BeforeValidator(_read_tle)] | None = Field(
        default=None, description="The two lines, in place of all else. The start is their SGP4 state at the epoch."
    )

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        if self.tle is not None or self.position_km is not None:
            return self
        given, errors = self.given(), []
        form = next((form for form in SIZE_FORMS if set(form) & set(given)), None)
        if form is None:
            errors.append(FieldError("", f"Give its size: {_SIZE_CHOICES}. A state or a tle will also do."))
        elif missing := [name for name in form if name not in given]:
            errors.append(FieldError(missing[0], f"The initial orbit needs both {' and '.join(form)}. Add it."))
        if self.inclination_deg is None:
            errors.append(FieldError("inclination_deg", "The initial orbit needs it. Give 0 for an equatorial one."))
        if errors:
            raise RequestError(*errors)
        return self


class TargetOrbit(OrbitFields):
    """Elements at arrival, each free if left out; or the state at arrival, for a rendezvous."""

    @classmethod
    def unknown_field_advice(cls, name: str) -> str:
        if name == "tle":
            return "Only initial_orbit may be a TLE. Give the target as elements, or as its state at arrival."
        return super().unknown_field_advice(name)

    @model_validator(mode="after")
    def _check_not_empty(self) -> Self:
        if not set(self.given()) - {"mean"}:
            raise refusal("", "The target fixes nothing. Give at least one element, such as altitude_km.")
        return self


class Limits(Section):
    """All that are given hold together. For min_fuel with neither revolutions nor duration, the solver sets a limit."""

    max_revolutions: Annotated[float, Field(ge=1e-3, le=1e12), NUMBER] | None = Field(
        default=None, description="The most true longitude to sweep, over 2π."
    )
    max_duration_s: Duration | None = Field(default=None, description="The longest that the transfer may take.")
    duration_s: Duration | None = Field(default=None, description="The exact duration. A rendezvous needs it.")
    min_altitude_km: Annotated[float, Field(ge=0, le=MAX_LENGTH_KM), NUMBER] | None = Field(
        default=None,
        description="Default: 100 at Earth and 0 elsewhere, or the lower periapsis of the two orbits if less.",
    )
    max_altitude_km: Ceiling | None = Field(default=None, description="Default: ten times the higher apoapsis radius.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for low, high in (("duration_s", "max_duration_s"), ("min_altitude_km", "max_altitude_km")):
            least, most = getattr(self, low), getattr(self, high)
            if least is not None and most is not None and least > most:
                raise refusal(low, f"{least:g} is more than {high}, {most:g}. Change or remove one of them.")
        return self


class CentralBody(Section):
    """Earth, unless a name or another μ says otherwise. A number given here overrides the named body's."""

    name: Annotated[Label, AfterValidator(str.lower)] | None = Field(
        default=None, description="earth, moon, mars or sun. Any other name needs mu_km3_s2 and radius_km."
    )
    mu_km3_s2: Annotated[float, Field(ge=1e-12, le=1e15), NUMBER] | None = Field(
        default=None, description="The gravitational parameter."
    )
    radius_km: Length | None = Field(default=None, description="The equatorial radius, from which altitudes count.")
    j2: Annotated[float, Field(ge=-0.5, le=0.5), NUMBER] | None = Field(
        default=None, description="The oblateness coefficient. It acts only with model.j2."
    )
    frame: Annotated[Label, AfterValidator(str.upper)] | None = Field(
        default=None, description="The name of the inertial frame, for an OEM file. EME2000 at Earth."
    )


class SolverOptions(Section):
    """Never needed."""

    initial_guess: Annotated[Literal["auto", "propagated", "chained", "energy", "averaged", "impulsive"], WORD] = Field(
        default="auto", description="Where the search starts; auto uses whichever serve."
    )
    tolerance: Annotated[float, Field(ge=1e-12, le=1e-2), NUMBER] | None = Field(
        default=None, description="The relative error allowed on the mesh. Default: the solver's own."
    )
    time_limit_s: Duration | None = Field(
        default=None, description="The longest that the solve may run, by the wall clock."
    )
    effort: Annotated[Literal["quick", "normal", "thorough"], WORD] = Field(
        default="normal", description="How many starts to try; quick stops at the first good one."
    )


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

    name: Annotated[str, Field(max_length=200), BeforeValidator(read_line)] | None = Field(
        default=None, description="A label for lists, plots and files."
    )
    spacecraft: Spacecraft
    initial_orbit: InitialOrbit
    target_orbit: TargetOrbit
    objective: Annotated[Literal["min_fuel", "min_time"], WORD] = Field(
        default="min_fuel", description="What to minimise."
    )
    limits: Limits = Field(default_factory=Limits)
    body: CentralBody = Field(default_factory=CentralBody)
    model: ModelField = Field(
        default_factory=ForceModel, description='The forces and eclipses, or "full" for every force.'
    )
    epoch: Annotated[datetime, BeforeValidator(read_date)] | None = Field(
        default=None, description="The start, in UTC unless it says otherwise. The Sun, the Moon and OEM files need it."
    )
    solver: SolverOptions = Field(default_factory=SolverOptions)

    @model_validator(mode="after")
    def _check_sections_agree(self) -> Self:
        rendezvous = self.target_orbit.position_km is not None
        if rendezvous and self.objective == "min_time":
            raise refusal(
                "objective", "A target given as a state has a fixed duration. Use min_fuel, or give elements."
            )
        if rendezvous and self.limits.duration_s is None:
            raise refusal("limits.duration_s", "A target given as a state is the state at arrival. Add the duration.")
        if self.objective == "min_time" and self.limits.duration_s is not None:
            raise refusal("limits.duration_s", "min_time leaves the duration free. Remove it, or use max_duration_s.")
        if self.epoch is None and self.initial_orbit.tle is None and (dated := self.model.dated()):
            raise refusal(
                "epoch", f"model.{dated[0]} depends on the date. Add the epoch, such as 2027-03-20T00:00:00Z."
            )
        return self


class TradeRequest(Request):
    """One transfer, to be solved for a range of durations."""

    durations_s: Annotated[tuple[Duration, ...], BeforeValidator(list_of(1, MAX_TRADE_POINTS))] | None = Field(
        default=None,
        description=f"Up to {MAX_TRADE_POINTS} durations. Default: from about the shortest to near impulsive.",
    )

    @model_validator(mode="after")
    def _check_not_rendezvous(self) -> Self:
        if self.target_orbit.position_km is not None:
            raise refusal("target_orbit", "A state at arrival holds for one duration only. For a trade, give elements.")
        return self


def parse_request(data: object) -> Request:
    """Read decoded JSON, or raise `RequestError`."""
    return parse(Request, data)


def parse_trade_request(data: object) -> TradeRequest:
    """Read decoded JSON, or raise `RequestError`."""
    return parse(TradeRequest, data)
