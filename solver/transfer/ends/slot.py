"""A slot: an orbit on which to arrive over a given east longitude of the turning Earth."""

import math

import casadi as ca
import numpy as np

from solver.astro.atmosphere import TURN_RAD_S
from solver.astro.earth_rotation import to_earth
from solver.astro.orbit import Orbit
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, dot, mix, plane_axes
from solver.ocp.problem import Constraint
from solver.request.specification import Specification
from solver.transfer.ends.conditions import zero_angle
from solver.transfer.ends.phasing import Phasing
from solver.transfer.ends.target import Target


class Slot(Target):
    @classmethod
    def describes(cls, orbit: Orbit) -> bool:
        return orbit.longitude_rad is not None

    @classmethod
    def needs_equatorial_frame(cls, orbit: Orbit) -> bool:
        return True

    @classmethod
    def phasing_in(cls, units: Units, spec: Specification) -> Phasing:
        """The slot's meridian stands in for the mean longitude, which is exact on an equatorial circle."""
        assert spec.sky is not None and spec.target.longitude_rad is not None
        meridian = np.array([math.cos(spec.target.longitude_rad), math.sin(spec.target.longitude_rad), 0.0])
        x, y, _ = meridian @ to_earth(spec.sky, 0.0) @ units.frame
        return Phasing(math.atan2(y, x), float(units.pole[2]) * TURN_RAD_S * units.time_s)

    def phase_rows(self, converted: Vector, osculating: Vector, time: Scalar) -> list[Constraint]:
        """The Earth turns about the pole of the epoch, which errs by under 3e-6 rad of the 1e-4 that is allowed."""
        assert self.spec.sky is not None
        *_, h, k, longitude = osculating
        up = mix([ca.cos(longitude), ca.sin(longitude)], plane_axes(h, k)[:2])
        x, y = (dot(axis, up) for axis in (to_earth(self.spec.sky, 0.0) @ self.units.frame)[:2].tolist())
        return [zero_angle(ca.atan2(y, x) - TURN_RAD_S * self.units.time_s * time - self.orbit.longitude_rad)]
