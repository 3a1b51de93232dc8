"""The schema of a request's orbits: the ways to state one, and which fields go together."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from solver.errors import FieldError, RequestError
from solver.request.quantities import NUMBER, Angle, Length, Offset, Speed, Switch, list_of, optional
from solver.request.spellings import read_text
from solver.request.validation import Section, refusal

SIZE_FORMS = (
    ("semi_major_axis_km", "eccentricity"),
    ("altitude_km",),
    ("periapsis_altitude_km", "apoapsis_altitude_km"),
    ("periapsis_radius_km", "apoapsis_radius_km"),
)
APSIDES = tuple(name for form in SIZE_FORMS[2:] for name in form)
# Each group says one thing in several ways.
ALTERNATIVES = (
    ("inclination_deg", "sun_synchronous"),
    ("raan_deg", "node_local_time_h"),
    ("true_anomaly_deg", "mean_anomaly_deg", "longitude_deg"),
)
STATE_FORM = ("position_km", "velocity_km_s")
_SIZE_CHOICES = "; or ".join(" and ".join(form) for form in SIZE_FORMS) + "; or one apsis and eccentricity"


def _read_tle(value: object) -> object:
    """Read the two lines of a TLE from a list or one text, dropping a satellite's name above them."""
    lines = value.splitlines() if isinstance(value, str) else value
    if isinstance(lines, list | tuple):
        lines = [line.replace("\xa0", " ") for line in map(read_text, lines) if line]
        if len(lines) in (2, 3):
            return lines[-2:]
    raise ValueError("Give a list of the two lines of the element set.")


Inclination = Annotated[float, Field(ge=0, le=180), NUMBER]
Position = Annotated[tuple[Offset, Offset, Offset], BeforeValidator(list_of(3, 3))]
Velocity = Annotated[tuple[Speed, Speed, Speed], BeforeValidator(list_of(3, 3))]
Tle = Annotated[tuple[str, str], BeforeValidator(_read_tle)]
C3 = Annotated[float, Field(ge=0, le=1e6), NUMBER]


class OrbitFields(Section):
    semi_major_axis_km: Length | None = optional("From the body's centre. Goes with eccentricity.")
    eccentricity: Annotated[float, Field(ge=0, lt=1), NUMBER] | None = optional("0 is a circle.")
    altitude_km: Offset | None = optional("A circle at this height above the equatorial radius.")
    periapsis_altitude_km: Offset | None = optional("Lowest height. Goes with apoapsis_altitude_km.")
    apoapsis_altitude_km: Offset | None = optional("Greatest height.")
    periapsis_radius_km: Length | None = optional("Least radius. Goes with apoapsis_radius_km.")
    apoapsis_radius_km: Length | None = optional("Greatest radius.")
    inclination_deg: Inclination | None = optional("Retrograde above 90. The initial orbit must give it.")
    raan_deg: Angle | None = optional("The ascending node. Free if left out; 0 if equatorial.")
    arg_periapsis_deg: Angle | None = optional("Free if left out; 0 on a circle.")
    true_anomaly_deg: Angle | None = optional("The place on the orbit. Free if left out.")
    mean_anomaly_deg: Angle | None = optional("In place of the true anomaly.")
    longitude_deg: Angle | None = optional(
        "In place of the anomaly: the east longitude under the spacecraft. Needs the epoch."
    )
    sun_synchronous: Switch | None = optional("In place of the inclination: the node turns once a year. Implies mean.")
    node_local_time_h: Annotated[float, Field(ge=0, le=24), NUMBER] | None = optional(
        "In place of raan_deg: the mean local time at the ascending node. Needs the epoch."
    )
    mean: Switch | None = optional("The elements are mean ones, under the model's zonals.")
    position_km: Position | None = optional("With velocity_km_s, in place of all elements. EME2000 at Earth.")
    velocity_km_s: Velocity | None = optional("Goes with position_km.")
    tle: Tle | None = optional("The two lines, in place of all else: their SGP4 state at the start or at arrival.")

    def given(self) -> list[str]:
        """Return the names of the fields that have a value. A switch that is off has none."""
        return [name for name, value in self if value is not None and value is not False]

    def _check_alone(self, form: tuple[str, ...]) -> None:
        if others := [name for name in self.given() if name not in (*form, "moving")]:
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
        for group in ALTERNATIVES:
            if len(both := [name for name in group if name in given]) > 1:
                raise refusal(both[1], f"It takes the place of {both[0]}. Remove one of them.")
        self._check_size([name for name in given if name != "eccentricity" or not self.has_apsis_and_eccentricity])
        return self

    @property
    def has_apsis_and_eccentricity(self) -> bool:
        return self.eccentricity is not None and sum(getattr(self, name) is not None for name in APSIDES) == 1

    def dated(self) -> list[str]:
        """Return the names of the fields that are given and need an epoch."""
        return [name for name in ("longitude_deg", "node_local_time_h") if name in self.given()]

    def _check_size(self, given: list[str]) -> None:
        used = [names[0] for form in SIZE_FORMS if (names := [name for name in form if name in given])]
        if len(used) > 1:
            raise refusal(used[1], f"It does not go with {used[0]}. Give the size in one way: {_SIZE_CHOICES}.")
        for low, high in SIZE_FORMS[2:]:
            if low in given and high in given and getattr(self, low) > getattr(self, high):
                raise refusal(low, f"{getattr(self, low):g} km is above {high}, {getattr(self, high):g} km. Swap them.")


class InitialOrbit(OrbitFields):
    """Elements, a state or a TLE. The solver picks the best value for an angle that is left out."""

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        if self.tle is not None or self.position_km is not None:
            return self
        given, errors = self.given(), []
        form = next((form for form in SIZE_FORMS if set(form) & set(given)), None)
        if form is None:
            errors.append(FieldError("", f"Give its size: {_SIZE_CHOICES}. A state or a tle will also do."))
        elif not self.has_apsis_and_eccentricity and (missing := [name for name in form if name not in given]):
            errors.append(FieldError(missing[0], f"The initial orbit needs both {' and '.join(form)}. Add it."))
        if self.inclination_deg is None and not self.sun_synchronous:
            errors.append(FieldError("inclination_deg", "The initial orbit needs it. Give 0 for an equatorial one."))
        if errors:
            raise RequestError(*errors)
        return self


class TargetOrbit(OrbitFields):
    """Elements at arrival, each free if left out; the state at arrival; something that moves; or an escape."""

    moving: Switch | None = optional(
        "The figures hold at time 0. With an anomaly or a state it is a spacecraft; without, a plane."
    )
    c3_km2_s2: C3 | None = optional("Escape with this v² - 2μ/r. Alone, or with inclination_deg.")

    @property
    def is_spacecraft(self) -> bool:
        """Whether it is a spacecraft to meet, at any time."""
        return self.tle is not None or (bool(self.moving) and bool({*ALTERNATIVES[2], *STATE_FORM} & set(self.given())))

    @property
    def is_state_at_arrival(self) -> bool:
        return self.position_km is not None and not self.moving

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        given = self.given()
        if not set(given) - {"mean", "moving"}:
            raise refusal("", "The target fixes nothing. Give at least one element, such as altitude_km.")
        # The node of an equatorial orbit is a convention, which a solution echoes.
        allowed = "c3_km2_s2", "inclination_deg", *["raan_deg"] * (self.inclination_deg in (0, 180))
        if "c3_km2_s2" in given and (others := [name for name in given if name not in allowed]):
            raise refusal(others[0], f"An escape fixes only c3_km2_s2 and inclination_deg. Remove {', '.join(others)}.")
        return self
