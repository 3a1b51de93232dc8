"""A steady spiral between two orbits: the first estimate of the cost, and the start of the low-thrust guesses."""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.forces.force import Forces
from solver.astro.vectors import Scalar, Vector
from solver.ocp.arrays import Floats, evaluate
from solver.ocp.symbolic import column

LEAST_DELTA_V = 1e-5  # of the circular speed; it keeps the scales finite between orbits that all but coincide
STEPS, LONGITUDES, DRIFT_STEPS = 12, 32, 64  # of the quadratures, which are good to about 1%
SLOPE_STEP = 1e-6  # of a central difference
# The planes' crossing sets the first burn unless the shape changes this many times more than the plane.
SHAPE_OVER_PLANE = 40.0
NO_CHANGE = 1e-9  # of an element, which is only rounding


def circular_speed(elements: Vector) -> Scalar:
    """Return the speed on the circle that has the same period."""
    return ((1 - elements[1] ** 2 - elements[2] ** 2) / elements[0]) ** 0.5


def blend(first: Vector, last: Vector, share: Scalar) -> list[Scalar]:
    """Return the elements after a share of the span: speed⁴ is linear in that, and the rest are linear in speed."""
    start, end = circular_speed(first), circular_speed(last)
    speed = (start**4 + share * (end**4 - start**4)) ** 0.25
    done = share * (end + start) * (end**2 + start**2) / ((speed + start) * (speed**2 + start**2))
    f, g, h, k = (first[i] + done * (last[i] - first[i]) for i in range(1, 5))
    return [first[0] ** (1 - done) * last[0] ** done * _size_factor(first, last, f, g, speed, done), f, g, h, k]


def _size_factor(first: Vector, last: Vector, f: Scalar, g: Scalar, speed: Scalar, done: Scalar) -> Scalar:
    """Return the factor on p that gives the blended speed. It fades on an ellipse, where the periapsis could sink."""
    wanted = (1 - f * f - g * g) / speed**2 / (first[0] ** (1 - done) * last[0] ** done)
    return wanted ** ((1 - first[1] ** 2 - first[2] ** 2) * (1 - last[1] ** 2 - last[2] ** 2)) ** 4


@cache
def _gauss_function() -> ca.Function:
    elements, longitude = ca.SX.sym("elements", 5), ca.SX.sym("longitude")
    point = EquinoctialPoint(elements.nonzeros(), longitude)
    gains = [rate for axis in np.eye(3).tolist() for rate in point.rates(axis)]
    return ca.Function("gauss", [elements, longitude], [column(gains), point.time_per_radian()])


def gauss_matrices(elements: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
    """Return the change of each element per unit of delta-v on each local axis, (…, 3, 5), and the time per radian."""
    shape = np.broadcast_shapes(elements.shape[:-1], longitudes.shape)
    rows = np.broadcast_to(elements[..., :5], (*shape, 5)), np.broadcast_to(longitudes, shape)
    gains, pace = evaluate(_gauss_function(), math.prod(shape), *rows)
    return gains.reshape(*shape, 3, 5), pace.reshape(shape)


def ring(count: int) -> Floats:
    """Return longitudes spread evenly round an orbit."""
    return np.arange(count) * math.tau / count


@dataclass(frozen=True, eq=False)
class Spiral:
    first: Floats  # (p, f, g, h, k, L); L has a meaning only if the anomaly is fixed
    last: Floats  # as it would be with no drift
    forces: Forces = field(default_factory=Forces)  # those that turn it about the frame's own pole
    span: float = 0.0  # over which they act

    def elements(self, shares: Floats) -> Floats:
        return turned(self._steady(shares), self.drift(shares))

    def _steady(self, shares: Floats) -> Floats:
        return np.column_stack(blend(self.first.tolist(), self.last.tolist(), shares))

    def drift(self, shares: Floats) -> Floats:
        """Return how far the forces have turned the node and the longitude of periapsis."""
        if not self.forces.zonals.members:
            return np.zeros((len(shares), 2))
        grid = np.linspace(0, 1, DRIFT_STEPS + 1)
        p, _, _, h, k = self._steady((grid[1:] + grid[:-1]) / 2).T
        rate = self.forces.turning(p, (1 - h * h - k * k) / (1 + h * h + k * k))
        turns = np.cumsum([rate.node, rate.node + rate.periapsis], axis=1) * self.span / DRIFT_STEPS
        return np.column_stack([np.interp(shares, grid, np.append(0.0, turn)) for turn in turns])

    @cached_property
    def final_drift(self) -> Floats:
        return self.drift(np.ones(1))[0]

    def accelerations(self, shares: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
        """Return the least-squares accelerations that would fly the spiral in one radian, and the times per radian."""
        slopes = (self._steady(shares + SLOPE_STEP) - self._steady(shares - SLOPE_STEP)) / (2 * SLOPE_STEP)
        gains, pace = gauss_matrices(self.elements(shares)[:, None], longitudes)
        gramian = np.einsum("sl,slai,slaj->sij", pace, gains, gains) / len(longitudes)
        weights = np.linalg.solve(gramian, turned(slopes, self.drift(shares))[..., None])[..., 0]
        return np.einsum("slai,si->sla", gains, weights), pace

    @cached_property
    def _costs(self) -> tuple[Floats, Floats]:
        """The delta-v of each of a few equal steps, and the time per radian there."""
        accelerations, pace = self.accelerations((np.arange(STEPS) + 0.5) / STEPS, ring(LONGITUDES))
        return (np.linalg.norm(accelerations, axis=2) * pace).mean(axis=1) / STEPS, pace.mean(axis=1)

    @property
    def delta_v(self) -> float:
        return max(float(self._costs[0].sum()), LEAST_DELTA_V)

    @property
    def time_per_radian(self) -> float:
        return float(self._costs[1].mean())

    @property
    def burn_longitude(self) -> float:
        """The likeliest longitude of the first burn: where the planes cross, or else at an apsis."""
        _, df, dg, dh, dk = (self.last - self.first)[:5]
        if math.hypot(dh, dk) > math.hypot(df, dg) / SHAPE_OVER_PLANE + NO_CHANGE:
            return math.atan2(dk, dh)
        return math.atan2(dg + 0, df + NO_CHANGE)  # Adding 0 clears a negative zero.


def turned(elements: Floats, turns: Floats) -> Floats:
    """Return rows of elements with their node and their longitude of periapsis turned."""
    plane = (elements[:, 3] + 1j * elements[:, 4]) * np.exp(1j * turns[:, 0])
    shape = (elements[:, 1] + 1j * elements[:, 2]) * np.exp(1j * turns[:, 1])
    return np.column_stack([elements[:, 0], shape.real, shape.imag, plane.real, plane.imag])
