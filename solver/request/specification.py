"""The resolved form of a request, with its defaults filled in, still in kilometres, seconds and kilograms."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, Self

import numpy as np

from solver.astro.bodies import Body
from solver.astro.engine import Engine
from solver.astro.forces.force import Forces
from solver.astro.orbit import Orbit
from solver.astro.sky import Sky
from solver.request.orbits import ROUNDING
from solver.request.rules import Rules
from solver.request.schema import Request


@dataclass(frozen=True)
class Specification:
    request: Request = field(compare=False)  # With its defaults filled in. It resolves to this again, less their notes.
    body: Body
    mass_kg: float
    dry_mass_kg: float
    engine: Engine
    initial: Orbit
    target: Orbit
    objective: Literal["min_fuel", "min_time"]
    max_revolutions: float | None
    max_duration_s: float | None
    duration_s: float | None
    min_radius_km: float
    max_radius_km: float
    forces: Forces
    eclipses: bool
    sky: Sky | None  # if there is an epoch
    rules: Rules = field(default_factory=Rules)
    notes: tuple[str, ...] = ()

    @property
    def epoch(self) -> datetime | None:
        return self.sky.epoch if self.sky else None

    @property
    def is_disposal(self) -> bool:
        """Whether the target's periapsis is below the surface, so that the plan must end on the way down."""
        return (self.target.periapsis_radius_km or self.body.radius_km) < self.body.radius_km * (1 - ROUNDING)

    @property
    def frame(self) -> np.ndarray:
        """The rotation from the frame of the request's states to the model's frame, which the solver works from."""
        return self.sky.frame if self.sky else np.eye(3)

    @property
    def echo(self) -> dict[str, Any]:
        """The request as a solution repeats it."""
        return self.request.model_dump(mode="json", exclude_none=True)

    def with_limits(self, **limits: Any) -> Self:
        """Return a copy with other values of `max_revolutions`, `max_duration_s` or `duration_s`."""
        request = self.request.model_copy(update={"limits": self.request.limits.model_copy(update=limits)})
        return replace(self, request=request, **limits)
