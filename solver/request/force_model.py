"""The schema of a request's `model`: what acts on the spacecraft beside the central point mass and its engine."""

import itertools
import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from solver.request.quantities import MAX_LENGTH_KM, NUMBER, WORD, Switch, list_of, optional
from solver.request.spellings import read_whole, read_word, shown
from solver.request.validation import Section, refusal

LEAST_ROWS, MOST_ROWS = 2, 200
HIGHEST_DEGREE = 6
THIRD_BODIES = ("sun", "moon")


def _read_bodies(value: object) -> object:
    """Read a list of names, or one text with commas, and drop any name that is repeated."""
    names = re.findall(r"[^,;\s]+", value) if isinstance(value, str) else value
    if not isinstance(names, list | tuple):
        raise ValueError(f'Give a list, such as ["sun", "moon"], not {shown(value)}.')
    words = [read_word(name) for name in names]
    return [word for index, word in enumerate(words) if word not in words[:index]]


_ROWS = BeforeValidator(list_of(LEAST_ROWS, MOST_ROWS))
ThirdBodies = Annotated[tuple[Annotated[Literal["sun", "moon"], WORD], ...], BeforeValidator(_read_bodies)]
Heights = Annotated[tuple[Annotated[float, Field(ge=0, le=MAX_LENGTH_KM), NUMBER], ...], _ROWS]
Densities = Annotated[tuple[Annotated[float, Field(gt=0, le=100), NUMBER], ...], _ROWS]
ZonalDegree = Annotated[int, Field(ge=2, le=HIGHEST_DEGREE), BeforeValidator(read_whole)]
SolarFlux = Annotated[float, Field(ge=50, le=400), NUMBER]


class AtmosphereTable(Section):
    """Density against height. The logarithm is splined, and there is no air above the last row."""

    altitude_km: Heights = Field(description="Heights above the ellipsoid, rising.")
    density_kg_m3: Densities = Field(description="One for each height.")

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        heights, densities = self.altitude_km, self.density_kg_m3
        if len(heights) != len(densities):
            raise refusal("density_kg_m3", f"It has {len(densities)} rows and altitude_km {len(heights)}. Match them.")
        for low, high in itertools.pairwise(heights):
            if high <= low:
                raise refusal("altitude_km", f"{high:g} km follows {low:g} km. Sort the rows, with each height once.")
        return self


class ForceModel(Section):
    """What is modelled beside point-mass gravity and thrust. Each is off unless it is asked for."""

    j2: Switch = Field(default=False, description="Include the body's oblateness.")
    eclipses: Switch = Field(default=False, description="No thrust in Earth's umbra or penumbra. Needs the epoch.")
    full: Switch | None = optional("Every force that the spacecraft's fields allow, except those that are set here.")
    zonal_degree: ZonalDegree | None = optional("The zonal harmonics up to this degree; j2 alone is 2.")
    third_bodies: ThirdBodies | None = optional("Their pull, as point masses. Needs the epoch.")
    drag: Switch | None = optional("Needs spacecraft.drag_area_m2.")
    solar_flux_sfu: SolarFlux | None = optional("F10.7, for NRLMSISE-00. Default: 150.")
    geomagnetic_ap: Annotated[float, Field(ge=0, le=400), NUMBER] | None = optional("Ap, for NRLMSISE-00. Default: 15.")
    atmosphere: AtmosphereTable | None = optional("A table in place of NRLMSISE-00.")
    radiation_pressure: Switch | None = optional("Needs spacecraft.radiation_area_m2 and the epoch.")
    equator_of_date: Switch | None = optional("The pole and all angles are those of the true equator at the epoch.")

    def dated(self) -> list[str]:
        """Return the names of the fields that are on and need an epoch."""
        names = "eclipses", "full", "third_bodies", "radiation_pressure", "equator_of_date"
        return [name for name in names if getattr(self, name)]

    @model_validator(mode="after")
    def _check_one_atmosphere(self) -> Self:
        for name in ("solar_flux_sfu", "geomagnetic_ap"):
            if self.atmosphere is not None and getattr(self, name) is not None:
                raise refusal(name, "It is for NRLMSISE-00, which atmosphere replaces. Remove one of them.")
        return self


def _read_model(value: object) -> object:
    if isinstance(value, str) and read_word(value) != "full":
        raise ValueError(f'{shown(value)} is no model. Give "full", or an object such as {{"j2": true}}.')
    return {"full": True} if isinstance(value, str) else value


ModelField = Annotated[ForceModel, BeforeValidator(_read_model, json_schema_input_type=ForceModel | Literal["full"])]
