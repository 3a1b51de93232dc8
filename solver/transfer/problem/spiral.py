"""A steady spiral between the two orbits: the first guess of every stage, and the first estimate of the cost."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import casadi as ca
import numpy as np

from solver.astro.equinoctial import Place, Scalar, Vector
from solver.ocp.arrays import Floats, evaluate
from solver.ocp.symbolic import column
from solver.transfer.problem.transfer import Transfer, nearest_ends

LEAST_DELTA_V = 1e-5  # of the circular speed; it keeps the scales finite between orbits that all but coincide
STEPS, LONGITUDES = 12, 32


def blend(first: Vector, last: Vector, share: Scalar) -> list[Scalar]:
    """The elements after a share of the revolutions: speed⁴ is linear in that, and the rest are linear in speed."""
    start, end = (((1 - x[1] ** 2 - x[2] ** 2) / x[0]) ** 0.5 for x in (first, last))
    speed = (start**4 + share * (end**4 - start**4)) ** 0.25
    done = share * (end + start) * (end**2 + start**2) / ((speed + start) * (speed**2 + start**2))
    f, g, h, k = (first[i] + done * (last[i] - first[i]) for i in range(1, 5))
    return [first[0] ** (1 - done) * last[0] ** done * _bulge(first, last, f, g, speed, done), f, g, h, k]


def _bulge(first: Vector, last: Vector, f: Scalar, g: Scalar, speed: Scalar, done: Scalar) -> Scalar:
    """The factor on p that gives the blended speed. On an ellipse it fades, or the periapsis could sink."""
    wanted = (1 - f * f - g * g) / speed**2 / (first[0] ** (1 - done) * last[0] ** done)
    return wanted ** ((1 - first[1] ** 2 - first[2] ** 2) * (1 - last[1] ** 2 - last[2] ** 2)) ** 4


@cache
def _response() -> ca.Function:
    """At one place: the change of each element per unit of push along each axis, and the time per radian."""
    elements, longitude = ca.SX.sym("elements", 5), ca.SX.sym("longitude")
    place = Place(elements.nonzeros(), longitude)
    gains = [rate for axis in np.eye(3).tolist() for rate in place.rates(axis)]
    return ca.Function("response", [elements, longitude], [column(gains), place.time_per_radian()])


def response(elements: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
    """Gains of shape (…, 3, 5) and times per radian, for elements and longitudes that broadcast together."""
    shape = np.broadcast_shapes(elements.shape[:-1], longitudes.shape)
    rows = np.broadcast_to(elements[..., :5], (*shape, 5)), np.broadcast_to(longitudes, shape)
    gains, pace = evaluate(_response(), math.prod(shape), *rows)
    return gains.reshape(*shape, 3, 5), pace.reshape(shape)


@dataclass(frozen=True, eq=False)
class Spiral:
    transfer: Transfer
    first: Floats  # (p, f, g, h, k, L); L has a meaning only if the anomaly is fixed
    last: Floats  # as it would be with no drift from J2
    span: float = 0.0  # over which J2 acts

    def elements(self, shares: Floats) -> Floats:
        return _turned(self._steady(shares), self._drift(shares))

    def _steady(self, shares: Floats) -> Floats:
        return np.column_stack(blend(self.first.tolist(), self.last.tolist(), shares))

    def _drift(self, shares: Floats) -> Floats:
        """How far J2 has turned the node and the longitude of periapsis, in a frame that has the pole as its own."""
        if abs(self.transfer.pole[2]) != 1:
            return np.zeros((len(shares), 2))
        grid = np.linspace(0, 1, 65)
        p, _, _, h, k = self._steady((grid[1:] + grid[:-1]) / 2).T
        cos, step = (1 - h * h - k * k) / (1 + h * h + k * k), self.transfer.oblateness / p**2 * self.span / 64
        turns = np.cumsum([-step * cos, step * (2.5 * cos**2 - 0.5 - cos)], axis=1)
        return np.column_stack([np.interp(shares, grid, np.append(0.0, turn)) for turn in turns])

    @property
    def drift_rad(self) -> float:
        return float(np.abs(self._drift(np.ones(1))).max())

    @property
    def departure_longitude(self) -> float:
        return self.key_longitude if self.transfer.initial.true_anomaly_rad is None else float(self.first[5])

    @property
    def arrival_longitude(self) -> float:
        if self.transfer.target.true_anomaly_rad is None:
            return self.key_longitude + math.pi
        node, apse = self._drift(np.ones(1))[0]
        return float(self.last[5] + (node if self.transfer.target.eccentricity == 0 else apse))

    def pushes(self, shares: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
        """The accelerations of least square that follow the spiral in one radian, and the times per radian."""
        slopes = (self._steady(shares + 1e-6) - self._steady(shares - 1e-6)) / 2e-6
        gains, pace = response(self.elements(shares)[:, None], longitudes)
        gramian = np.einsum("sl,slai,slaj->sij", pace, gains, gains) / len(longitudes)
        weights = np.linalg.solve(gramian, _turned(slopes, self._drift(shares))[..., None])[..., 0]
        return np.einsum("slai,si->sla", gains, weights), pace

    @cached_property
    def _costs(self) -> tuple[Floats, Floats]:
        """The delta-v of each of a few equal steps, and the time per radian there."""
        pushes, pace = self.pushes((np.arange(STEPS) + 0.5) / STEPS, np.arange(LONGITUDES) * math.tau / LONGITUDES)
        return (np.linalg.norm(pushes, axis=2) * pace).mean(axis=1) / STEPS, pace.mean(axis=1)

    @property
    def delta_v(self) -> float:
        return max(float(self._costs[0].sum()), LEAST_DELTA_V)

    @property
    def likely_delta_v(self) -> float:
        """With what the elements alone do not show: a change of phase, and the ripple from J2."""
        transfer = self.transfer
        lag = abs(transfer.max_time / (self.span * self.time_per_radian) - 1) if transfer.is_time_exact else 0.0
        return math.hypot(self.delta_v, min(lag, 1.0) / 2, transfer.oblateness / self.first[0] ** 2 / 5)

    @property
    def time_per_radian(self) -> float:
        return float(self._costs[1].mean())

    @property
    def least_span(self) -> float:
        """At full thrust all the way."""
        return self.transfer.burn_time(self.delta_v) / self.time_per_radian

    @property
    def key_longitude(self) -> float:
        """Where the first burn is likeliest: where the planes cross, or else at an apsis."""
        _, df, dg, dh, dk = (self.last - self.first)[:5]
        return (
            math.atan2(dk, dh)
            if 4 * math.hypot(dh, dk) > 0.1 * math.hypot(df, dg) + 1e-9
            else math.atan2(dg + 0, df + 1e-9)
        )


def spiral(transfer: Transfer, span: float = 0.0, apse_turn_rad: float = 0.0) -> Spiral:
    first, last = (transfer.equinoctial(end) for end in nearest_ends(transfer.initial, transfer.target, apse_turn_rad))
    node, apse = Spiral(transfer, first, last, span)._drift(np.ones(1))[0]
    # What the target fixes must hold after the drift, and what it leaves free may ride on it.
    target = transfer.target
    back_node = -node * (target.raan_rad is not None)
    back_apse = back_node - (apse - node) * (target.arg_periapsis_rad is not None)
    longitude = last[5] + (back_node if target.eccentricity == 0 else back_apse)
    return Spiral(
        transfer, first, np.append(_turned(last[None, :5], np.array([[back_node, back_apse]])), longitude), span
    )


def _turned(elements: Floats, turns: Floats) -> Floats:
    plane = (elements[:, 3] + 1j * elements[:, 4]) * np.exp(1j * turns[:, 0])
    shape = (elements[:, 1] + 1j * elements[:, 2]) * np.exp(1j * turns[:, 1])
    return np.column_stack([elements[:, 0], shape.real, shape.imag, plane.real, plane.imag])
