"""One end of a transfer: the orbit that is asked for there, and the constraints that put the path on it.

A request may state the orbit in other terms than the solver's osculating elements: mean ones, or a plane that turns.
The rows then use a smooth first-order conversion, plus its error on the last path, which is exact once solves settle.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import casadi as ca
import numpy as np

from solver.astro.forces.force import Forces
from solver.astro.orbit import Orbit
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, mix
from solver.flight.mean_orbit import mean_state
from solver.ocp.arrays import Floats
from solver.ocp.problem import Constraint
from solver.request.specification import Specification
from solver.transfer.ends.conditions import ALL_FREE, Conditions, Fixed
from solver.transfer.ends.mean import mean_over_time

NO_OFFSET = (0.0,) * 6


class ConversionError(NamedTuple):
    """The exact (p, f, g, h, k, L) in the orbit's own terms less the smooth ones, as a straight line in time."""

    value: Sequence[float] = NO_OFFSET
    rate: Sequence[float] = NO_OFFSET
    time: float = 0.0


@dataclass(frozen=True, eq=False)
class End:
    """The departure is this class itself, and every target derives from it."""

    orbit: Orbit
    spec: Specification
    units: Units
    zonals: Forces  # in canonical units
    conversion_error: ConversionError = ConversionError()  # noqa: RUF009
    bias: tuple[float, ...] = NO_OFFSET  # by how much a flight is known to pass the planned (p, f, g, h, k, L)

    @property
    def is_placed(self) -> bool:
        """Whether the true anomaly is fixed."""
        return self.orbit.true_anomaly_rad is not None

    @property
    def is_converted(self) -> bool:
        """Whether the orbit is stated in other terms than fixed osculating elements."""
        return self.orbit.is_mean

    @property
    def has_phase(self) -> bool:
        """Whether an averaged solution depends on the longitude here, as it is fixed or has short-period terms."""
        return self.is_placed or not (self.zonals.is_two_body or self.orbit.is_mean)

    @cached_property
    def fixed(self) -> Fixed:
        """Those of (p, f, g, h, k, L) that the orbit settles outright. L is settled up to whole turns."""
        orbit = self.orbit
        has_plane = orbit.inclination_rad is not None and orbit.raan_rad is not None
        has_line = has_plane and orbit.arg_periapsis_rad is not None
        has_shape = orbit.eccentricity == 0 or (has_line and orbit.eccentricity is not None)
        has_size = orbit.semi_major_axis_km is not None and orbit.eccentricity is not None
        are_fixed = [has_size, has_shape, has_shape, has_plane, has_plane, has_line and self.is_placed]
        inclination = self.spec.initial.inclination_rad if orbit.inclination_rad is None else orbit.inclination_rad
        angles = (inclination, orbit.raan_rad, orbit.arg_periapsis_rad, orbit.true_anomaly_rad)
        shape = [orbit.semi_major_axis_km or self.units.length_km, orbit.eccentricity or 0.0]
        values = self.units.from_classical(np.array([*shape, *(angle or 0.0 for angle in angles)]))
        return [float(value) if is_fixed else None for value, is_fixed in zip(values, are_fixed, strict=True)]

    @property
    def bounded(self) -> Fixed:
        """The elements that a problem may hold by the bounds of its variables, with no row."""
        return ALL_FREE if self.is_converted else self.fixed

    def rows(self, planned: Vector, time: Scalar, rounding: float, bounded: Fixed = ALL_FREE) -> list[Constraint]:
        """Return the constraints on the osculating (p, f, g, h, k, L) that the path has here."""
        flown, error = mix([1, 1], [planned, self.bias]), self.conversion_error
        converted = mix([1, 1, time - error.time], [self.converted(flown, time), error.value, error.rate])
        return self.orbit_rows(converted, rounding, bounded, self.phase_rows(converted, flown, time))

    def orbit_rows(
        self, converted: Vector, rounding: float, bounded: Fixed, phase_rows: Sequence[Constraint] = ()
    ) -> list[Constraint]:
        """Return the constraints on elements that are already in the orbit's own terms."""
        held = self.conditions(converted)
        rows = [*self.size_rows(held, rounding), *held.plane(), *held.shape(), *held.anomaly()]
        return [*rows, *phase_rows, *held.fixed_values(bounded)]

    def conditions(self, elements: Vector) -> Conditions:
        return Conditions(self.orbit, self.fixed, self.units, elements)

    def size_rows(self, conditions: Conditions, rounding: float) -> list[Constraint]:
        return conditions.size(rounding)

    def phase_rows(self, converted: Vector, osculating: Vector, time: Scalar) -> list[Constraint]:
        """Return the constraint on a place that moves with time, if there is one."""
        return []

    def converted(self, elements: Vector, time: Scalar) -> Vector:
        """Return osculating elements in the orbit's own terms, smoothly and to first order."""
        return self.turned_back(mean_over_time(elements, self.zonals) if self.orbit.is_mean else elements, time)

    def turned_back(self, elements: Vector, time: Scalar) -> Vector:
        """Undo whatever the orbit has turned by since time 0."""
        return elements

    def exactly_converted(self, elements: Floats, time: float) -> Floats:
        if not self.orbit.is_mean:
            return elements
        units = self.units
        return units.from_cartesian(*mean_state(*units.to_cartesian(elements), self.spec.body, self.spec.forces))

    def made_exact(self, planned: Floats, time: float) -> Self:
        """Return this end with the error of its conversion on a path that has these elements. Raises `FlightError`."""
        flown = planned + self.bias
        error = self.exactly_converted(flown, time) - self.converted_numbers(flown, time)
        value = [*error[:5].tolist(), math.remainder(error[5], math.tau)]
        return replace(self, conversion_error=ConversionError(value, time=time))

    def converted_numbers(self, elements: Floats, time: float) -> Floats:
        return ca.evalf(ca.vertcat(*self.converted(elements.tolist(), time))).full()[:, 0]
