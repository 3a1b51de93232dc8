"""Propagates a two-body coast in Cartesian coordinates by Battin's universal variables, as CasADi expressions.

μ is 1, and the universal anomaly χ grows by dt over the radius. The formulas hold for any conic, even a straight fall.
"""

import math

import casadi as ca

from solver.astro.vectors import TINY_SQUARE, Scalar, Vector, cross, dot, length, mix, plane_axes, unit

SERIES_BELOW, SERIES_TERMS = 0.25, 8  # Near zero, Stumpff's functions are summed as series, to within 1e-16.
NEARLY_CIRCULAR = 1e-4  # Below this eccentricity a coast counts as passing both apsides, since they are ill defined.
# These are added under square roots, so that a circle and a straight fall have derivatives.
ECCENTRICITY_SOFTENING, MOMENTUM_SOFTENING = 1e-6, 1e-6
BLEND = 1e-3  # The lesser and the greater of two radii are smoothed where they differ by less than this share.


def momentum(position: Vector, velocity: Vector) -> Scalar:
    normal = cross(position, velocity)
    return ca.sqrt(dot(normal, normal) + MOMENTUM_SOFTENING**2)


def inverse_axis(position: Vector, velocity: Vector) -> Scalar:
    """Return the reciprocal of the semi-major axis, by the vis-viva equation."""
    return 2 / length(position) - dot(velocity, velocity)


def eccentricity_vector(position: Vector, velocity: Vector) -> list[Scalar]:
    return mix([dot(velocity, velocity) - 1 / length(position), -dot(position, velocity)], [position, velocity])


def equinoctial(position: Vector, velocity: Vector) -> list[Scalar]:
    """Return the modified equinoctial elements (p, f, g, h, k, L), with L from -π to π."""
    normal, apse = cross(position, velocity), eccentricity_vector(position, velocity)
    x, y, z = unit(normal)
    h, k = -y / (1 + z), x / (1 + z)
    first, second, _ = plane_axes(h, k)
    longitude = ca.atan2(dot(position, second), dot(position, first))
    return [dot(normal, normal), dot(apse, first), dot(apse, second), h, k, longitude]


class Coast:
    """The state that is reached after a universal anomaly, which may be negative or span many revolutions."""

    def __init__(self, position: Vector, velocity: Vector, anomaly: Scalar, inverse_axis: Scalar) -> None:
        self._start, self._anomaly = (position, velocity), anomaly
        self._radius, self._r_dot_v = length(position), dot(position, velocity)
        self._inverse_axis = inverse_axis
        u0, u1, u2, u3 = _universal(self._inverse_axis, anomaly)
        self.radius = self._radius * u0 + self._r_dot_v * u1 + u2
        self.time = self._radius * u1 + self._r_dot_v * u2 + u3
        self.position = mix([1 - u2 / self._radius, self.time - u3], self._start)
        self.velocity = mix([-u1 / (self.radius * self._radius), 1 - u2 / self.radius], self._start)

    @property
    def _eccentric_rad(self) -> Scalar:
        """The change of the eccentric anomaly, or zero on an open orbit."""
        return ca.sqrt(ca.fmax(self._inverse_axis, TINY_SQUARE)) * self._anomaly

    @property
    def angle(self) -> Scalar:
        """The change of the true anomaly. Its whole revolutions are counted from the eccentric anomaly."""
        u0, u1, _, _ = _universal(self._inverse_axis, self._anomaly / 2)
        half = ca.atan2(momentum(*self._start) * u1, self._radius * u0 + self._r_dot_v * u1)
        return 2 * (half + math.tau * ca.floor((self._eccentric_rad / 2 - half) / math.tau + 0.5))

    @property
    def extremes(self) -> tuple[Scalar, Scalar]:
        """The least radius along the coast, and the reciprocal of the greatest."""
        apse = eccentricity_vector(*self._start)
        eccentricity = ca.sqrt(dot(apse, apse) + ECCENTRICITY_SOFTENING**2)
        rose, rises = self._r_dot_v >= 0, dot(self.position, self.velocity) >= 0
        is_long = self._eccentric_rad > ca.if_else(rose == rises, 1, 2) * math.pi
        passes_both = ca.logic_or(is_long, eccentricity < NEARLY_CIRCULAR)
        passes_low, passes_high = ca.logic_or(passes_both, rose < rises), ca.logic_or(passes_both, rose > rises)
        middle, apart = (self._radius + self.radius) / 2, self._radius - self.radius
        half = apart**2 / ca.sqrt(apart**2 + (BLEND * middle) ** 2) / 2
        low = ca.if_else(passes_low, momentum(*self._start) ** 2 / (1 + eccentricity), middle - half)
        return low, ca.if_else(passes_high, self._inverse_axis / (1 + eccentricity), 1 / (middle + half))


def _universal(inverse_axis: Scalar, anomaly: Scalar) -> list[Scalar]:
    """Return Battin's U0 to U3. All branches are differentiated, so each gets an argument on which it is safe."""
    z = inverse_axis * anomaly**2
    near = ca.fmin(ca.fmax(z, -1), 1)
    series = [sum((-near) ** n / math.factorial(2 * n + first) for n in range(SERIES_TERMS)) for first in (2, 3)]
    x, y = ca.sqrt(ca.fmax(z, SERIES_BELOW / 2)), ca.sqrt(ca.fmax(-z, SERIES_BELOW / 2))
    closed = (1 - ca.cos(x)) / x**2, (x - ca.sin(x)) / x**3
    opened = (ca.cosh(y) - 1) / y**2, (ca.sinh(y) - y) / y**3
    c2, c3 = (
        ca.if_else(z > SERIES_BELOW, closed[i], ca.if_else(z < -SERIES_BELOW, opened[i], series[i])) for i in (0, 1)
    )
    return [1 - z * c2, anomaly * (1 - z * c3), anomaly**2 * c2, anomaly**3 * c3]
