"""What one end of a transfer fixes."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Orbit:
    """Elements in the model's frame, of which None is free.

    Of the four measures of size and shape none, one or all are set. The node of an equatorial orbit and the
    periapsis of a circle are conventions and so always set. An orbit given as a state has every field set.
    """

    semi_major_axis_km: float | None = None
    eccentricity: float | None = None
    periapsis_radius_km: float | None = None
    apoapsis_radius_km: float | None = None
    inclination_rad: float | None = None
    raan_rad: float | None = None
    arg_periapsis_rad: float | None = None
    true_anomaly_rad: float | None = None
    position_km: tuple[float, float, float] | None = None
    velocity_km_s: tuple[float, float, float] | None = None
    is_mean: bool = False  # or osculating. It is set only where there are zonals to tell them apart

    @property
    def is_equatorial(self) -> bool:
        return self.inclination_rad in (0.0, math.pi)
