"""Describes the orbit at one end of a transfer: which elements are fixed, and how a target moves."""

import math
from dataclasses import dataclass, replace
from typing import Self

from solver.astro.earth_rotation import node_at_local_time_rad
from solver.astro.sky import Sky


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
    is_mean: bool = False  # Mean elements differ from osculating ones only under zonals, so only then is it set.
    longitude_rad: float | None = None  # East longitude. In an initial orbit it sets the anomaly too.
    c3_km2_s2: float | None = None  # of an escape, which has no measure of size or shape
    stand_in_km: tuple[float, float] | None = None  # for an open orbit: the apsides of an ellipse to estimate with
    # A moving target is given at time 0. It is a spacecraft to meet, or an orbit whose node and periapsis drift.
    is_spacecraft: bool = False
    tle: tuple[str, str] | None = None  # of a spacecraft that follows SGP4
    node_rad_s: float = 0.0
    periapsis_rad_s: float = 0.0
    node_local_time_h: float | None = None

    @property
    def classical(self) -> list[float | None]:
        shape = [self.semi_major_axis_km, self.eccentricity]
        return [*shape, self.inclination_rad, self.raan_rad, self.arg_periapsis_rad, self.true_anomaly_rad]

    @property
    def is_equatorial(self) -> bool:
        return self.inclination_rad in (0.0, math.pi)

    @property
    def is_open(self) -> bool:
        return self.stand_in_km is not None

    @property
    def turns(self) -> bool:
        return bool(self.node_rad_s or self.periapsis_rad_s)

    @property
    def is_phased(self) -> bool:
        """Whether the point of arrival depends on the time of arrival, as for a spacecraft to meet or a longitude."""
        return self.is_spacecraft or (self.longitude_rad is not None and self.true_anomaly_rad is None)

    def at(self, time_s: float, sky: Sky | None) -> Self:
        """Return the orbit with its node and its periapsis where they have turned to by then."""
        raan_rad = None if self.raan_rad is None else self.raan_rad + self.node_rad_s * time_s
        if self.node_local_time_h is not None and sky is not None:
            raan_rad = node_at_local_time_rad(sky, time_s, self.node_local_time_h, self.inclination_rad or 0.0)
        periapsis_rad = self.arg_periapsis_rad
        if periapsis_rad is not None and self.eccentricity != 0:
            periapsis_rad += self.periapsis_rad_s * time_s
        return replace(self, raan_rad=raan_rad, arg_periapsis_rad=periapsis_rad)
