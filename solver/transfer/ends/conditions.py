"""The constraint rows that put equinoctial elements on an orbit, of which any classical element may be free."""

import math
from collections.abc import Sequence
from functools import cached_property

import casadi as ca

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.orbit import Orbit
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, cross, dot, mix, plane_axes
from solver.ocp.problem import Constraint

TINY_SQUARE = 1e-24  # under a root, it keeps the derivative finite on a circle or on the equator

Fixed = Sequence[float | None]  # (p, f, g, h, k, L), with None for each that is free
ALL_FREE: Fixed = (None,) * 6


class Conditions:
    """Holds a point to an orbit. Each group of rows is empty if its elements are free, or are among the `fixed`."""

    def __init__(self, orbit: Orbit, fixed: Fixed, units: Units, elements: Vector) -> None:
        self.orbit, self.fixed, self.units, self.elements = orbit, fixed, units, elements
        self.point = EquinoctialPoint(elements, elements[5])

    def size(self, rounding: float) -> list[Constraint]:
        """Hold the semi-major axis or one apsis. An apsis has a corner at a circle, which `rounding` takes off."""
        if self.fixed[0] is not None:
            return []
        orbit, p_km, square = self.orbit, self.point.p * self.units.length_km, self.point.f**2 + self.point.g**2
        eccentricity = ca.sqrt(square + rounding**2)
        if orbit.semi_major_axis_km is not None:
            return [zero((1 - square) * orbit.semi_major_axis_km / p_km - 1)]
        if orbit.periapsis_radius_km is not None:
            return [zero(p_km / orbit.periapsis_radius_km - 1 - eccentricity)]
        if orbit.apoapsis_radius_km is not None:
            return [zero((1 - eccentricity) * orbit.apoapsis_radius_km / p_km - 1)]
        return []

    def plane(self) -> list[Constraint]:
        """Hold an inclination with the node free, or a node with the inclination free."""
        inclination, raan = self.orbit.inclination_rad, self.orbit.raan_rad
        if raan is None and inclination is not None:
            return [zero(ca.atan2(self._sin_inclination, self._axes[2][2]) - inclination)]
        if raan is not None and inclination is None:
            is_ascending = 0.0, cross(self._axes[2], self._node)[2], math.inf
            return [zero(dot(self._axes[2], self._node)), is_ascending]
        return []

    def shape(self) -> list[Constraint]:
        """Hold an eccentricity, an argument of periapsis, or both in a plane that is not fixed."""
        point, eccentricity, arg_periapsis = self.point, self.orbit.eccentricity, self.orbit.arg_periapsis_rad
        if self.fixed[1] is not None:
            return []
        if arg_periapsis is not None:
            along, across = rotated(*self._from_node([point.f, point.g]), -arg_periapsis)
            return [zero(across), (0.0, along, math.inf) if eccentricity is None else zero(along - eccentricity)]
        return [] if eccentricity is None else [zero(ca.sqrt(point.f**2 + point.g**2 + TINY_SQUARE) - eccentricity)]

    def anomaly(self) -> list[Constraint]:
        """Hold a true anomaly on an orbit whose plane or periapsis is free."""
        point, anomaly, arg_periapsis = self.point, self.orbit.true_anomaly_rad, self.orbit.arg_periapsis_rad
        if anomaly is None or self.fixed[5] is not None:
            return []
        if arg_periapsis is None:
            along, across = rotated(point.e_cos, point.e_sin, -anomaly)
        else:
            along, across = rotated(*self._from_node([point.cos, point.sin]), -(arg_periapsis + anomaly))
        return [zero(ca.atan2(across, along))]

    def fixed_values(self, bounded: Fixed) -> list[Constraint]:
        """Hold each fixed element, but for those that the problem holds by the bounds of its variables."""
        p, *_, longitude = wanted = [x if bound is None else None for x, bound in zip(self.fixed, bounded, strict=True)]
        scales = p or 1.0, 1.0, 1.0, 1.0, 1.0
        rows = [zero((self.elements[i] - value) / scales[i]) for i, value in enumerate(wanted[:5]) if value is not None]
        return rows if longitude is None else [*rows, zero_angle(self.point.longitude - longitude)]

    @cached_property
    def _axes(self) -> list[list[Scalar]]:
        """The directions of true longitudes 0 and 90°, and the normal, in the model's frame."""
        frame = self.units.frame.T.tolist()
        return [mix(axis, frame) for axis in plane_axes(self.point.h, self.point.k)]

    @cached_property
    def _sin_inclination(self) -> Scalar:
        return ca.sqrt(self._axes[2][0] ** 2 + self._axes[2][1] ** 2 + TINY_SQUARE)

    @cached_property
    def _node(self) -> list[Scalar]:
        if (raan_rad := self.orbit.raan_rad) is None:
            return [-self._axes[2][1] / self._sin_inclination, self._axes[2][0] / self._sin_inclination, 0.0]
        return [math.cos(raan_rad), math.sin(raan_rad), 0.0]

    def _from_node(self, in_plane: Vector) -> tuple[Scalar, Scalar]:
        """Resolve a vector given along true longitudes 0 and 90° along the node and 90° past it."""
        vector = mix(in_plane, self._axes[:2])
        return dot(vector, self._node), dot(vector, cross(self._axes[2], self._node))


def rotated(x: Scalar, y: Scalar, angle_rad: Scalar) -> tuple[Scalar, Scalar]:
    cos, sin = ca.cos(angle_rad), ca.sin(angle_rad)
    return x * cos - y * sin, x * sin + y * cos


def zero(value: Scalar) -> Constraint:
    return 0.0, value, 0.0


def zero_angle(angle: Scalar) -> Constraint:
    """Hold an angle at a whole number of turns. A solve keeps the number that is nearest to its guess."""
    return zero(ca.atan2(ca.sin(angle), ca.cos(angle)))
