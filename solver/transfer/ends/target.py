"""A target orbit, fixed or with a node and a periapsis that turn. It is the base of every other kind of target."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.astro.forces.force import Forces
from solver.astro.orbit import Orbit
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector
from solver.flight.arrival import arrival_miss
from solver.ocp.arrays import Floats
from solver.request.specification import Specification
from solver.transfer.ends.conditions import Fixed, rotated
from solver.transfer.ends.end import End
from solver.transfer.ends.phasing import Phasing


@dataclass(frozen=True, eq=False)
class Target(End):
    """Gives the rows of the arrival, the miss of a flight, and what the guesses need to know of it."""

    phasing: Phasing | None = None  # if the place of arrival moves with time

    @classmethod
    def describes(cls, orbit: Orbit) -> bool:
        """Say whether a request's target is of this kind."""
        return True

    @classmethod
    def orbit_to_reach(cls, asked: Orbit, spec: Specification) -> Orbit:
        return asked

    @classmethod
    def needs_equatorial_frame(cls, orbit: Orbit) -> bool:
        """Say whether the solver's frame must be the equator's, as it must for whatever turns about the pole."""
        return orbit.turns

    @classmethod
    def phasing_in(cls, units: Units, spec: Specification) -> Phasing | None:
        return None

    @property
    def is_converted(self) -> bool:
        return self.orbit.is_mean or self.orbit.turns

    @property
    def has_phase(self) -> bool:
        return self.phasing is None and super().has_phase

    @property
    def moves(self) -> bool:
        return self.phasing is not None or self.orbit.turns

    @property
    def can_be_waited_on(self) -> bool:
        """Whether a spacecraft that arrives early is still on target after any two-body coast."""
        return not (self.is_placed or self.moves or self.orbit.is_open or self.spec.is_disposal)

    def moves_with_a_coast(self, forces: Forces) -> bool:
        """Say whether it moves just as a coasting spacecraft does, so that a last coast would gain nothing."""
        return self.orbit.turns and self.orbit.node_local_time_h is None and forces.is_zonal

    @property
    def bounded(self) -> Fixed:
        """Only the longitude is a bound. The rest are penalised rows, so an infeasible solve still gives its miss."""
        longitude = super().bounded[5]
        return [*[None] * 5, None if longitude is None else longitude - self.bias[5]]

    def miss(self, position_km: Floats, velocity_km_s: Floats, time_s: float) -> float:
        """Return the miss of a flight that ends in this state. Raises `FlightError`."""
        return arrival_miss(self.spec, (position_km, velocity_km_s), time_s)

    def at_rest(self) -> "Target":
        """Return the orbit as it is at time 0, with any place on it."""
        orbit = replace(self.orbit, is_spacecraft=False, longitude_rad=None, node_rad_s=0.0, periapsis_rad_s=0.0)
        return Target(orbit, self.spec, self.units, self.zonals)

    def as_circle(self) -> Self:
        """Return the circle that meets a target of one apsis alone, or else the target unchanged."""
        radius_km = self.orbit.periapsis_radius_km or self.orbit.apoapsis_radius_km
        if radius_km is None or self.orbit.eccentricity is not None or self.is_placed or self.spec.is_disposal:
            return self
        circle = replace(self.orbit, semi_major_axis_km=radius_km, eccentricity=0.0, arg_periapsis_rad=0.0)
        return replace(self, orbit=replace(circle, periapsis_radius_km=radius_km, apoapsis_radius_km=radius_km))

    def turned_back(self, elements: Vector, time: Scalar) -> Vector:
        time_s = time * self.units.time_s
        return self._turned_back_by(elements, self.orbit.node_rad_s * time_s, self.orbit.periapsis_rad_s * time_s)

    def exactly_converted(self, elements: Floats, time: float) -> Floats:
        orbit, time_s = self.orbit, time * self.units.time_s
        node_rad = orbit.node_rad_s * time_s
        if orbit.node_local_time_h is not None:
            node_rad = math.remainder((orbit.at(time_s, self.spec.sky).raan_rad or 0) - (orbit.raan_rad or 0), math.tau)
        mean = super().exactly_converted(elements, time)
        return np.array(self._turned_back_by(mean.tolist(), node_rad, orbit.periapsis_rad_s * time_s))

    def _turned_back_by(self, elements: Vector, node_rad: Scalar, periapsis_rad: Scalar) -> Vector:
        """The longitude turns too only if the target has an anomaly, which counts from the node."""
        if not self.orbit.turns:
            return elements
        node, (p, f, g, h, k, longitude) = float(self.units.pole[2]) * node_rad, elements
        return [p, *rotated(f, g, -node - periapsis_rad), *rotated(h, k, -node), longitude - node * self.is_placed]
