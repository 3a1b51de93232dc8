"""The numbers in the equations. Each is a constant of the problem, so a model is differentiated once in a process."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.forces.force import ForceKinds, Forces, Motion, number_count
from solver.astro.vectors import Scalar, Vector
from solver.ocp.arrays import Floats
from solver.transfer.problem.gate import Gate
from solver.transfer.problem.state import CLOCK, SPENT, Scales, motion_of
from solver.transfer.problem.transfer import Transfer

PLAIN_COUNT = 9  # the fields of `Constants` that are single numbers
LEAST_DISPOSAL, OPEN = 0.01, -1e3  # a share of the floor, and an inverse apoapsis, that hold nothing back
MOST_CLOCK = 100.0  # of its scale; a failed solve may leave any time, and the ephemeris is not asked for more


class Constants(NamedTuple):
    thrust: Scalar
    exhaust: Scalar
    propellant_unit: Scalar
    time_unit: Scalar
    span_unit: Scalar
    floor: Scalar
    ceiling: Scalar
    # What an osculating orbit is held to. It differs from those where an end's own orbit passes them.
    least_periapsis: Scalar
    least_inverse_apoapsis: Scalar
    forces: Forces
    gates: tuple[Gate, ...]
    extra: Vector  # a model's own

    def mass(self, state: Vector) -> Scalar:
        return 1 - self.propellant_unit * state[SPENT]

    def pull(self, state: Vector, place: EquinoctialPoint) -> list[Scalar]:
        """The local acceleration from the forces."""
        return self.forces.local_acceleration(place.site(state[CLOCK] * self.time_unit, self.mass(state)))

    def opening(self, place: EquinoctialPoint, time: Scalar) -> Scalar:
        """The share of the throttle that the gates let through."""
        return math.prod(gate.opening(place, time) for gate in self.gates)


class Physics(NamedTuple):
    """The kinds of force and gate in a transfer: all that the form of its equations depends on."""

    forces: ForceKinds
    gates: tuple[type[Gate], ...]

    @property
    def constant_count(self) -> int:
        return number_count(self.forces) + PLAIN_COUNT + sum(kind.size for kind in self.gates)

    def read(self, values: Sequence[Scalar]) -> Constants:
        """Give names to `constant_values`, or to symbols in their place."""
        forces, rest = Forces.from_numbers(self.forces, values), values[number_count(self.forces) :]
        left = iter(rest[PLAIN_COUNT:])
        gates = tuple(kind([next(left) for _ in range(kind.size)]) for kind in self.gates)
        return Constants._make([*rest[:PLAIN_COUNT], forces, gates, list(left)])


def physics_of(transfer: Transfer) -> Physics:
    return Physics(transfer.forces.kinds, tuple(type(gate) for gate in transfer.gates))


def constant_values(transfer: Transfer, scales: Scales) -> list[float]:
    engine = [scales.thrust, transfer.exhaust, transfer.propellant(scales.delta_v), scales.duration, scales.span]
    gates = [number for gate in transfer.gates for number in gate.numbers]
    least_periapsis = LEAST_DISPOSAL * transfer.floor if transfer.spec.is_disposal else transfer.floor
    apsides = least_periapsis, OPEN if transfer.is_open else 1 / transfer.ceiling
    return [*transfer.forces.numbers, *engine, transfer.floor, transfer.ceiling, *apsides, *gates]


def local_constants(transfer: Transfer, scales: Scales) -> Callable[[Floats, Floats], Floats] | None:
    """The forces' numbers at each node; None if they are the same everywhere."""

    def numbers(places: Floats, states: Floats) -> Floats:
        positions, velocities = motion_of(states, places)
        times = np.clip(np.nan_to_num(states[:, CLOCK]), -1.0, MOST_CLOCK) * scales.duration
        near = transfer.forces.near(Motion(list(positions.T), list(velocities.T), times))
        return np.nan_to_num(np.column_stack(np.broadcast_arrays(places, *near.numbers)[1:]))

    return None if transfer.forces.is_zonal else numbers
