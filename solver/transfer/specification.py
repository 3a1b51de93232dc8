"""A request with its forms resolved and its defaults filled in, still in kilometres, seconds and kilograms."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from solver.astro.bodies import Body
from solver.astro.orbit import Orbit


@dataclass(frozen=True)
class Specification:
    body: Body
    mass_kg: float
    dry_mass_kg: float
    max_thrust_n: float
    isp_s: float
    initial: Orbit
    target: Orbit
    objective: Literal["min_fuel", "min_time"]
    max_revolutions: float | None
    max_duration_s: float | None
    duration_s: float | None
    min_radius_km: float
    max_radius_km: float
    j2: bool
    eclipses: bool
    epoch: datetime | None
    notes: tuple[str, ...] = ()
