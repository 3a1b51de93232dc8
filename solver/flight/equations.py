"""Newton's equations of a thrusting spacecraft in Cartesian coordinates, for numbers, arrays or symbols alike."""

from typing import NamedTuple

from solver.astro.engine import Engine, OperatingPoint
from solver.astro.forces.force import Forces, Motion
from solver.astro.vectors import Scalar, Vector, cross, dot, mix

# A state holds km, km/s, kg and km/s, in the model's frame. Its delta-v is the integral of thrust over mass.
POSITION, VELOCITY, MASS, DELTA_V, STATE_SIZE = slice(0, 3), slice(3, 6), 6, 7, 8


class Dynamics(NamedTuple):
    """Everything that accelerates the spacecraft."""

    mu_km3_s2: Scalar
    forces: Forces
    engine: Engine

    def rates(self, time_s: Scalar, state: Vector, throttle: Scalar, direction_rtn: Vector) -> list[Scalar]:
        """Return the state's rates of change, with the thrust along a radial, transverse and normal unit vector."""
        position, velocity, mass_kg = state[POSITION], state[VELOCITY], state[MASS]
        radius_squared = dot(position, position)
        radius_km = radius_squared**0.5
        radial = [component / radius_km for component in position]
        horizontal = mix([1, -dot(velocity, radial)], [velocity, radial])
        horizontal_km_s = dot(horizontal, horizontal) ** 0.5
        transverse = [component / horizontal_km_s for component in horizontal]

        output = self.engine.output(OperatingPoint(time_s, mass_kg, radius_km))
        thrust_km_s2 = 1e-3 * self.engine.thrust_n * output.thrust * throttle / mass_kg
        local = [thrust_km_s2 * component for component in direction_rtn]
        local[0] = local[0] - self.mu_km3_s2 / radius_squared
        perturbation = self.forces.flight_acceleration(Motion(position, velocity, time_s, mass_kg))
        acceleration = mix([*local, 1], [radial, transverse, cross(radial, transverse), perturbation])
        return [*velocity, *acceleration, -self.engine.flow_kg_s * output.flow * throttle, thrust_km_s2]
