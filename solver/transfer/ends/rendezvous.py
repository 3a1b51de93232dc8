"""A spacecraft to meet. The rows hold its mean orbit and mean longitude, plus what its true path adds to them."""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from solver.astro.bodies import BODIES
from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.forces.force import Forces
from solver.astro.forces.oblateness import Oblateness
from solver.astro.orbit import Orbit
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector
from solver.flight.arrival import target_path, target_start
from solver.flight.departure import classical_as_asked
from solver.flight.mean_orbit import mean_state
from solver.ocp.arrays import Floats
from solver.ocp.problem import Constraint
from solver.request.specification import Specification
from solver.transfer.ends.conditions import zero_angle
from solver.transfer.ends.end import ConversionError
from solver.transfer.ends.phasing import Phasing, mean_longitude, mean_motion
from solver.transfer.ends.target import Target

RATE_STEP = 0.01  # of time, in the finite difference for the rate of the conversion's error


class Rendezvous(Target):
    phasing: Phasing

    @classmethod
    def describes(cls, orbit: Orbit) -> bool:
        return orbit.is_spacecraft

    @classmethod
    def orbit_to_reach(cls, asked: Orbit, spec: Specification) -> Orbit:
        """Return the spacecraft's mean orbit at time 0, with its secular rates. Its place is left to the phasing."""
        zonals, mu = _zonals(spec), spec.body.mu_km3_s2
        mean = mean_state(*target_start(spec), spec.body, zonals)
        axis_km, eccentricity, inclination, raan, periapsis, _ = classical_as_asked(Orbit(), *mean, mu)
        turning = zonals.turning(axis_km * (1 - eccentricity**2), math.cos(inclination))
        node_rad_s, periapsis_rad_s = np.multiply(turning, math.sqrt(mu / axis_km**3)).tolist()
        apsides_km = axis_km * (1 - eccentricity), axis_km * (1 + eccentricity)
        orbit = Orbit(axis_km, eccentricity, *apsides_km, inclination, raan, periapsis, is_spacecraft=True)
        return replace(orbit, is_mean=spec.request.model.j2, node_rad_s=node_rad_s, periapsis_rad_s=periapsis_rad_s)

    @classmethod
    def phasing_in(cls, units: Units, spec: Specification) -> Phasing:
        zonals = _zonals(spec)
        mean = units.from_cartesian(*mean_state(*target_start(spec), spec.body, zonals))
        return Phasing(mean_longitude(mean), mean_motion(mean, zonals.in_units(units)))

    @property
    def is_converted(self) -> bool:
        return True

    def moves_with_a_coast(self, forces: Forces) -> bool:
        return True

    def phase_rows(self, converted: Vector, osculating: Vector, time: Scalar) -> list[Constraint]:
        point = EquinoctialPoint(osculating, osculating[5])
        longitude = converted[5] + point.time_lead() / point.mean_time_per_radian()
        return [zero_angle(longitude - self.phasing.first - self.phasing.rate * time)]

    def made_exact(self, planned: Floats, time: float) -> Self:
        """Return the target with its conversion error set so that its true state at `time` meets the constraints."""
        times = max(time, 0.0) + np.array([0.0, RATE_STEP])
        path = self.units.from_cartesian(*target_path(self.spec, times * self.units.time_s))
        now, later = (self._error_at(*point) for point in zip(path, times.tolist(), strict=True))
        return replace(self, conversion_error=ConversionError(now.tolist(), ((later - now) / RATE_STEP).tolist(), time))

    def _error_at(self, elements: Floats, time: float) -> Floats:
        off_orbit = np.array(self.fixed[:5]) - self.converted_numbers(elements, time)[:5]
        return np.append(off_orbit, -self.phasing.lead(mean_longitude(elements), time))


def _zonals(spec: Specification) -> Forces:
    """Return the zonals that move the target. SGP4 has J2 in it whatever the model says."""
    if spec.target.tle and not spec.request.model.j2:
        return Forces((Oblateness.of(BODIES["earth"]),))
    return spec.forces.zonals
