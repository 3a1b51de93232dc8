"""The pull of Earth's zonal harmonics J3 to J6."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Self

from numpy.polynomial.legendre import Legendre, leg2poly

from solver.astro.bodies import Body
from solver.astro.forces.force import Force, Motion, Site
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, dot, length, mix

FIRST_DEGREE = 3
EARTH_ZONALS = (-2.53265649e-6, -1.61962159e-6, -2.27296083e-7, 5.40681239e-7)  # J3 to J6, from EGM96


@dataclass(frozen=True)
class HigherZonals(Force):
    mu: Scalar
    radius: Scalar
    pole: Vector
    coefficients: Vector
    is_zonal, name = True, "higher_zonals"

    @classmethod
    def of(cls, body: Body, degree: int) -> Self:
        return cls(body.mu_km3_s2, body.radius_km, (0.0, 0.0, 1.0), EARTH_ZONALS[: degree + 1 - FIRST_DEGREE])

    @property
    def numbers(self) -> list[Scalar]:
        return [self.mu, self.radius, *self.pole, *self.coefficients]

    @classmethod
    def from_numbers(cls, numbers: Vector) -> Self:
        return cls(numbers[0], numbers[1], numbers[2:5], numbers[5:])

    def in_units(self, units: Units) -> Self:
        return type(self)(1.0, self.radius / units.length_km, units.turned(self.pole), self.coefficients)

    def _terms(self, radius: Scalar) -> Iterator[tuple[int, Scalar]]:
        """Yield each degree n with Jn (R/r)^n."""
        for degree, coefficient in enumerate(self.coefficients, FIRST_DEGREE):
            yield degree, coefficient * (self.radius / radius) ** degree

    def local_acceleration(self, site: Site) -> Vector:
        sine, transverse, normal = site.local(self.pole)
        outward = sum(size * (n + 1) * _legendre(n, sine) for n, size in self._terms(site.radius))
        north = -sum(size * _legendre(n, sine, derivative=1) for n, size in self._terms(site.radius))
        return [component / site.radius**2 for component in (outward, north * transverse, north * normal)]

    def flight_acceleration(self, motion: Motion) -> Vector:
        # The gradient of Pn(sin latitude) / r^(n+1) is (Pn' pole - Pn+1' up) / r^(n+2).
        radius = length(motion.position)
        sine, pull = dot(motion.position, self.pole) / radius, self.mu / radius**2
        up, north = (
            sum(size * _legendre(n + step, sine, derivative=1) for n, size in self._terms(radius)) for step in (1, 0)
        )
        return mix([pull * up / radius, -pull * north], [motion.position, self.pole])

    def relative_size(self, radius: Scalar) -> Scalar:
        return sum((n + 1) * abs(size) for n, size in self._terms(radius))

    def potential_share(self, radius: float) -> float:
        return sum(abs(size) for _, size in self._terms(radius))


def _legendre(degree: int, x: Scalar, derivative: int = 0) -> Scalar:
    """Evaluate a Legendre polynomial or its derivative, by Horner's rule in x² since it is even or odd."""
    powers, total = _powers(degree, derivative), 0.0
    for coefficient in powers[::-2]:
        total = total * x**2 + coefficient
    return total if len(powers) % 2 else total * x


@cache
def _powers(degree: int, derivative: int) -> list[float]:
    return leg2poly(Legendre.basis(degree).deriv(derivative).coef).tolist()
