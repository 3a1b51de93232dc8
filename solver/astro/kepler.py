"""A two-body coast in position and velocity, by the universal anomaly χ, as CasADi expressions. μ is 1.

dχ is dt over the radius. The formulas hold for every conic, and for a straight fall.
"""

import math

import casadi as ca

from solver.astro.vectors import TINY_SQUARE, Scalar, Vector, cross, dot, length, mix, plane_axes, unit

SERIES_BELOW, SERIES_TERMS = 0.25, 8  # of Stumpff's functions, which leaves an error under 1e-16
ROUND = 1e-4  # below this eccentricity a coast counts as passing both apsides, since they are ill defined
# Under roots, so that a circle and a straight fall have derivatives.
ECCENTRICITY_SOFTENING, MOMENTUM_SOFTENING = 1e-6, 1e-6
BLEND = 1e-3  # two radii that differ by less than this share are blended, to round the corner of the lesser


def momentum(position: Vector, velocity: Vector) -> Scalar:
    normal = cross(position, velocity)
    return ca.sqrt(dot(normal, normal) + MOMENTUM_SOFTENING**2)


def inverse_axis(position: Vector, velocity: Vector) -> Scalar:
    """One over the semi-major axis."""
    return 2 / length(position) - dot(velocity, velocity)


def eccentricity_vector(position: Vector, velocity: Vector) -> list[Scalar]:
    return mix([dot(velocity, velocity) - 1 / length(position), -dot(position, velocity)], [position, velocity])


def equinoctial(position: Vector, velocity: Vector) -> list[Scalar]:
    """(p, f, g, h, k, L), with L from -π to π."""
    normal, apse = cross(position, velocity), eccentricity_vector(position, velocity)
    x, y, z = unit(normal)
    h, k = -y / (1 + z), x / (1 + z)
    first, second, _ = plane_axes(h, k)
    longitude = ca.atan2(dot(position, second), dot(position, first))
    return [dot(normal, normal), dot(apse, first), dot(apse, second), h, k, longitude]


class Coast:
    """Where a state comes to after `anomaly`, which may be negative or many revolutions."""

    def __init__(self, position: Vector, velocity: Vector, anomaly: Scalar, inverse_axis: Scalar) -> None:
        self._start, self._anomaly = (position, velocity), anomaly
        self._radius, self._climb = length(position), dot(position, velocity)
        self._inverse_axis = inverse_axis
        u0, u1, u2, u3 = _universal(self._inverse_axis, anomaly)
        self.radius = self._radius * u0 + self._climb * u1 + u2
        self.time = self._radius * u1 + self._climb * u2 + u3
        self.position = mix([1 - u2 / self._radius, self.time - u3], self._start)
        self.velocity = mix([-u1 / (self.radius * self._radius), 1 - u2 / self.radius], self._start)

    @property
    def _eccentric_rad(self) -> Scalar:
        """The eccentric anomaly passed; none on an open orbit."""
        return ca.sqrt(ca.fmax(self._inverse_axis, TINY_SQUARE)) * self._anomaly

    @property
    def angle(self) -> Scalar:
        """That flown round the body. It is within a turn of the eccentric anomaly, which so counts the turns."""
        u0, u1, _, _ = _universal(self._inverse_axis, self._anomaly / 2)
        half = ca.atan2(momentum(*self._start) * u1, self._radius * u0 + self._climb * u1)
        return 2 * (half + math.tau * ca.floor((self._eccentric_rad / 2 - half) / math.tau + 0.5))

    @property
    def extremes(self) -> tuple[Scalar, Scalar]:
        """The least radius on the way, and one over the greatest."""
        apse = eccentricity_vector(*self._start)
        eccentricity = ca.sqrt(dot(apse, apse) + ECCENTRICITY_SOFTENING**2)
        rose, rises = self._climb >= 0, dot(self.position, self.velocity) >= 0
        passes_both = ca.logic_or(self._eccentric_rad > ca.if_else(rose == rises, 1, 2) * math.pi, eccentricity < ROUND)
        passes_low, passes_high = ca.logic_or(passes_both, rose < rises), ca.logic_or(passes_both, rose > rises)
        middle, apart = (self._radius + self.radius) / 2, self._radius - self.radius
        half = apart**2 / ca.sqrt(apart**2 + (BLEND * middle) ** 2) / 2
        low = ca.if_else(passes_low, momentum(*self._start) ** 2 / (1 + eccentricity), middle - half)
        return low, ca.if_else(passes_high, self._inverse_axis / (1 + eccentricity), 1 / (middle + half))


def _universal(inverse_axis: Scalar, anomaly: Scalar) -> list[Scalar]:
    """Battin's U0 to U3. Each branch is given an argument on which it is safe, as all are differentiated."""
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
