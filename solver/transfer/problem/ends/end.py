"""One end of the transfer, as every end condition sees it."""

import math
from functools import cached_property

import casadi as ca

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.orbit import Orbit
from solver.astro.vectors import Scalar, Vector, cross, dot, mix, plane_axes
from solver.transfer.problem.ends.fixed import fixed_elements
from solver.transfer.problem.transfer import Transfer

TINY_SQUARE = 1e-24  # under a root, it keeps the derivative finite on a circle or on the equator


class End:
    """`place` is what the solver varies, and `orbit` what is asked of it. Vectors are in the model's frame.

    The place is in the orbit's own terms. At an arrival whose time matters, `own` is the osculating one.
    """

    def __init__(
        self,
        transfer: Transfer,
        orbit: Orbit,
        place: EquinoctialPoint,
        rounding: float,
        own: EquinoctialPoint | None = None,
        time: Scalar = 0.0,
    ) -> None:
        self.transfer, self.orbit, self.place, self.own, self.time = transfer, orbit, place, own, time
        self.rounding = rounding  # the eccentricity below which the corner of a lone apsis is taken off
        self.fixed = fixed_elements(transfer, orbit)

    @cached_property
    def _axes(self) -> list[list[Scalar]]:
        """Built only for a condition that needs them, since symbols are slow to make."""
        frame = self.transfer.units.frame.T.tolist()
        return [mix(axis, frame) for axis in plane_axes(self.place.h, self.place.k)]

    @property
    def normal(self) -> list[Scalar]:
        return self._axes[2]

    @cached_property
    def sin_inclination(self) -> Scalar:
        return ca.sqrt(self.normal[0] ** 2 + self.normal[1] ** 2 + TINY_SQUARE)

    @cached_property
    def node(self) -> list[Scalar]:
        if (raan_rad := self.orbit.raan_rad) is None:
            return [-self.normal[1] / self.sin_inclination, self.normal[0] / self.sin_inclination, 0.0]
        return [math.cos(raan_rad), math.sin(raan_rad), 0.0]

    def past_node(self, in_plane: Vector) -> list[Scalar]:
        """A vector given along true longitudes of 0 and 90°, as its parts along the node and 90° past it."""
        vector = mix(in_plane, self._axes[:2])
        return [dot(vector, self.node), dot(vector, cross(self.normal, self.node))]


def turned_back(vector: Vector, angle_rad: float) -> tuple[Scalar, Scalar]:
    """Its parts along a direction at this angle, and across it."""
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return vector[0] * cos + vector[1] * sin, vector[1] * cos - vector[0] * sin
