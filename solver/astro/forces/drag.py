"""Atmospheric drag, in air that rotates with the Earth."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from solver.astro.atmosphere import FLATTENING, TURN_RAD_S, Atmosphere
from solver.astro.bodies import Body
from solver.astro.forces.force import Force, Motion, Site
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, cross, dot, exp, fmax, fmin, length, mix

USUAL_COEFFICIENT = 2.2
M_PER_KM = 1e3
# The solver's density is a polynomial in 1 / (1 + height / FIT_SCALE_KM), good to 3% and bounded at any height.
# It levels off at LOWEST_KM, where no orbit lasts, and fades out at the top of the table, each over ROUNDING_KM.
FIT_DEGREE, FIT_ROWS, FIT_SCALE_KM, LOWEST_KM, ROUNDING_KM = 14, 80, 300.0, 100.0, 10.0
MOST_CORRECTION = 10.0  # the largest factor by which the fit is raised to meet the table at a node


@dataclass(frozen=True)
class Drag(Force):
    """Drag by the table's own spline. `air` has its heights, the jumps of its cubic term, and its first quadratic."""

    strength: Scalar  # the force per unit of density in kg/m³ and of the speed squared
    radius: Scalar
    spin: Vector
    air: Vector
    atmosphere: Atmosphere | None = field(default=None, compare=False)
    name, is_gravity = "drag", False

    @classmethod
    def of(cls, body: Body, atmosphere: Atmosphere, area_m2: float, coefficient: float) -> Self:
        heights, powers = atmosphere.altitude_km, atmosphere.spline.c
        air = (*heights, *np.diff(powers[0], prepend=0.0).tolist(), *powers[1:, 0].tolist())
        return cls(M_PER_KM * coefficient * area_m2 / 2, body.radius_km, (0.0, 0.0, TURN_RAD_S), air, atmosphere)

    @property
    def numbers(self) -> list[Scalar]:
        return [self.strength, self.radius, *self.spin, *self.air]

    @classmethod
    def from_numbers(cls, numbers: Vector) -> Self:
        return cls(numbers[0], numbers[1], numbers[2:5], numbers[5:])

    def in_units(self, units: Units) -> "SmoothDrag":
        assert self.atmosphere is not None
        strength, radius = self.strength * units.length_km / units.mass_kg, self.radius / units.length_km
        spin = tuple(component * units.time_s for component in units.turned(self.spin))
        return SmoothDrag(strength, radius, spin, (1.0, units.length_km, *_fitted(self.atmosphere)), self.atmosphere)

    def density(self, height: Scalar) -> Scalar:
        rows = len(self.air) // 2 - 1
        heights, jumps, (square, slope, first) = self.air[:rows], self.air[rows:-3], self.air[-3:]
        within = fmin(fmax(height, heights[0]), heights[-1])
        cubic = sum(jump * fmax(within - knot, 0.0) ** 3 for jump, knot in zip(jumps, heights, strict=False))
        past = within - heights[0]
        return exp(first + past * (slope + past * square) + cubic) * (height < heights[-1])

    def _height(self, radius: Scalar, polar_spin: Scalar) -> Scalar:
        """Return the height above the ellipsoid. `polar_spin` is the spin's component along the radius."""
        return radius - self.radius * (1 - FLATTENING * polar_spin**2 / dot(self.spin, self.spin))

    def height(self, position: Vector) -> Scalar:
        return self._height(length(position), dot(position, self.spin) / length(position))

    def local_acceleration(self, site: Site) -> Vector:
        up, along, across = site.local(self.spin)
        wind = [site.radial_speed, site.transverse_speed - site.radius * across, site.radius * along]
        return mix([-self.strength / site.mass * self.density(self._height(site.radius, up)) * length(wind)], [wind])

    def flight_acceleration(self, motion: Motion) -> Vector:
        wind = mix([1, -1], [motion.velocity, cross(self.spin, motion.position)])
        return mix([-self.strength / motion.mass * self.density(self.height(motion.position)) * length(wind)], [wind])

    def steady_acceleration(self, site: Site) -> Vector:
        return self.local_acceleration(site)

    def relative_size(self, radius: Scalar) -> Scalar:
        return self.strength * self.density(radius - self.radius) * radius

    def holding_acceleration(self, radius: float) -> float:
        return float(self.relative_size(radius)) / radius**2


class SmoothDrag(Drag):
    """Drag by a smooth fit, for the solver. `air` has a node's correction, the unit of length in km, and the fit."""

    def density(self, height: Scalar) -> Scalar:
        correction, unit_km, bottom_km, top_km, *powers = self.air
        height_km, logarithm = height * unit_km, 0.0
        variable = _fit_variable(height_km - bottom_km)
        for coefficient in powers:
            logarithm = logarithm * variable + coefficient
        above = height_km - top_km
        return correction * exp(logarithm) * (1 - above / (above**2 + ROUNDING_KM**2) ** 0.5) / 2

    def near(self, motion: Motion) -> Self:
        assert self.atmosphere is not None
        height = self.height(motion.position)
        exact, smooth = self.atmosphere.density(height * self.air[1]), self.density(height)
        correction = np.minimum(exact / np.maximum(smooth, np.finfo(float).tiny), MOST_CORRECTION)
        return replace(self, air=(correction, *self.air[1:]))


def _fit_variable(above_km: Scalar) -> Scalar:
    """Map a height onto the polynomial's variable, which goes from 1 at the bottom to -1 at infinity."""
    return 2 / (1 + (above_km + (above_km**2 + ROUNDING_KM**2) ** 0.5) / 2 / FIT_SCALE_KM) - 1


def _fitted(atmosphere: Atmosphere) -> list[float]:
    """Return the bottom, the top and the polynomial, highest power first. Past the top it follows a tangent."""
    top_km = atmosphere.altitude_km[-1]
    bottom_km = max(atmosphere.altitude_km[0], min(LOWEST_KM, top_km / 2)) - 2 * ROUNDING_KM
    heights_km = bottom_km + np.geomspace(ROUNDING_KM, top_km - bottom_km, FIT_ROWS)
    variable = _fit_variable(heights_km - bottom_km)
    logarithms = atmosphere.spline(np.maximum(heights_km, atmosphere.altitude_km[0]))
    beyond = np.linspace(variable[-1], -1, FIT_ROWS // 4)[1:]
    slope = max(0.0, (logarithms[-2] - logarithms[-1]) / (variable[-2] - variable[-1]))
    known = np.append(variable, beyond), np.append(logarithms, logarithms[-1] + slope * (beyond - variable[-1]))
    return [bottom_km, top_km, *np.polyfit(*known, FIT_DEGREE).tolist()]
