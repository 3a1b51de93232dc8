"""The pull of the central body's oblateness, J2, and its secular effect on an orbit."""

from dataclasses import dataclass
from typing import Self

from solver.astro.bodies import Body
from solver.astro.forces.force import Force, Motion, Secular, Site, Turning
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, dot, length, mix, plane_axes


@dataclass(frozen=True)
class Oblateness(Force):
    mu: Scalar
    strength: Scalar  # 1.5 J2 R²
    pole: Vector = (0.0, 0.0, 1.0)
    is_zonal, name = True, "j2"

    @classmethod
    def of(cls, body: Body) -> Self:
        return cls(body.mu_km3_s2, 1.5 * body.j2 * body.radius_km**2)

    @property
    def numbers(self) -> list[Scalar]:
        return [self.mu, self.strength, *self.pole]

    @classmethod
    def from_numbers(cls, numbers: Vector) -> Self:
        return cls(numbers[0], numbers[1], numbers[2:])

    def in_units(self, units: Units) -> Self:
        return type(self)(1.0, self.strength / units.length_km**2, units.turned(self.pole))

    def local_acceleration(self, site: Site) -> Vector:
        radial, transverse, normal = site.local(self.pole)
        size = -self.strength / site.radius**4
        return [size * (1 - 3 * radial**2), size * 2 * radial * transverse, size * 2 * radial * normal]

    def flight_acceleration(self, motion: Motion) -> Vector:
        # The gradient of -μ/r J2 (R/r)² P2(sin latitude): a part along the radius and one along the pole.
        radius = length(motion.position)
        sine, pull = dot(motion.position, self.pole) / radius, self.mu * self.strength / radius**4
        return mix([pull * (5 * sine**2 - 1) / radius, -2 * pull * sine], [motion.position, self.pole])

    def turning(self, p: Scalar, cos_inclination: Scalar) -> Turning:
        turn = self.strength / p**2
        return Turning(-turn * cos_inclination, turn * (2.5 * cos_inclination**2 - 0.5))

    def secular(self, mean: Vector) -> Secular:
        p, f, g, h, k = mean[:5]
        first, second, cos = (dot(axis, self.pole) for axis in plane_axes(h, k))
        turn = self.turning(p, cos)
        # The normal circles the pole, and the periapsis moves round the plane and with the axes that it counts from.
        dh, dk = (turn.node * (1 + h * h + k * k) / 2 * component for component in (first, second))
        apse = turn.periapsis + turn.node * cos + 2 * (h * dk - k * dh) / (1 + h * h + k * k)
        # The period from periapsis to periapsis is Kepler's for the total energy.
        square, skew = f * f + g * g, (f * first + g * second) ** 2
        potential = self.strength / p**3 * ((1 - cos**2) * (0.5 + 0.375 * square) + 0.75 * skew - 1 / 3 - square / 2)
        pace_factor = (1 - 2 * potential * p / (1 - square)) ** -1.5 * (1 - apse)
        return Secular([0, -apse * g, apse * f, dh, dk], pace_factor, self.strength / p**2 * (1 - 3 * cos**2) / 2)

    def relative_size(self, radius: Scalar) -> Scalar:
        return abs(self.strength) / radius**2

    def potential_share(self, radius: float) -> float:
        return self.relative_size(radius) / 1.5
