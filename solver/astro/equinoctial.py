"""Motion in the modified equinoctial elements of Walker, Ireland and Owens (1985), as CasADi expressions. μ is 1."""

import casadi as ca

from solver.astro.forces.force import Site
from solver.astro.vectors import Scalar, Vector, dot, plane_axes

LEAST_LONGITUDE_FACTOR = 0.1  # Below it, `time_per_radian` departs from the true equation to stay finite.


class EquinoctialPoint:
    """A point of an orbit, given by (p, f, g, h, k) and its true longitude, with the terms that equations share."""

    def __init__(self, elements: Vector, longitude: Scalar) -> None:
        self.p, self.f, self.g, self.h, self.k = elements[:5]
        self.longitude, self.cos, self.sin = longitude, ca.cos(longitude), ca.sin(longitude)
        self.e_cos = self.f * self.cos + self.g * self.sin  # e cos(true anomaly)
        self.e_sin = self.f * self.sin - self.g * self.cos
        self.w = 1 + self.e_cos
        self.root_p = ca.sqrt(self.p)
        self.radius = self.p / self.w
        self.lever = self.root_p / self.w
        self.height = self.h * self.sin - self.k * self.cos  # tan(i/2) sin(argument of latitude)

    def rates(self, impulse: Vector) -> list[Scalar]:
        """Return the change of the elements for a small radial, transverse and normal impulse, by Gauss's equations."""
        radial, transverse, normal = impulse
        swing, tilt = self.height * normal, self.lever * (1 + self.h**2 + self.k**2) / 2 * normal
        outward, along = self.root_p * radial + self.lever * self.e_sin * transverse, 2 * self.root_p * transverse
        # (w + 1) cos L + f is 2 w cos L + e_sin sin L, and likewise for g. The normal term of g has f; Holden and
        # Rao misprint it as g.
        return [
            self.radius * along,
            along * self.cos + outward * self.sin - self.lever * self.g * swing,
            along * self.sin - outward * self.cos + self.lever * self.f * swing,
            tilt * self.cos,
            tilt * self.sin,
        ]

    def primer(self, costate: Vector) -> list[Scalar]:
        """Return Lawden's primer vector: the direction of thrust that lowers the Hamiltonian most, not normalised."""
        return [-dot(costate[:5], self.rates(axis)) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]

    def time_per_radian(self, normal_acceleration: Scalar = 0) -> Scalar:
        """Return the time that one radian of true longitude takes here."""
        coasting = self.radius**2 / self.root_p
        # The rate of the true longitude under the normal acceleration, over its rate in a coast.
        factor = 1 + self.height * normal_acceleration * self.radius**3 / self.p
        # Enough normal thrust would stop the longitude, so 1 / factor goes on along its tangent below a least value.
        held = ca.fmax(factor, LEAST_LONGITUDE_FACTOR)
        return coasting * (2 * held - factor) / held**2

    def local(self, vector: Vector) -> list[Scalar]:
        """Return the radial, transverse and normal components of a vector."""
        first, second, normal = (dot(axis, vector) for axis in plane_axes(self.h, self.k))
        return [first * self.cos + second * self.sin, second * self.cos - first * self.sin, normal]

    def site(self, time: Scalar = 0.0, mass: Scalar = 1.0) -> Site:
        return Site(self.radius, self.e_sin / self.root_p, self.w / self.root_p, self.local, time, mass)

    def time_lead(self) -> Scalar:
        """Return the mean longitude less the true one, as a time. It is smooth through circular orbits."""
        flat = ca.sqrt(1 - self.f**2 - self.g**2)
        angle = -2 * ca.atan(self.e_sin / (self.w + flat)) - flat * self.e_sin / self.w
        return angle * self.mean_time_per_radian()

    def mean_time_per_radian(self) -> Scalar:
        return (self.p / (1 - self.f**2 - self.g**2)) ** 1.5


def coast_time(elements: Vector, start: Scalar, end: Scalar) -> Scalar:
    """Return the time from one true longitude to another, over any number of revolutions, by Kepler's equation."""
    here, there = EquinoctialPoint(elements, start), EquinoctialPoint(elements, end)
    return (end - start) * here.mean_time_per_radian() + there.time_lead() - here.time_lead()
