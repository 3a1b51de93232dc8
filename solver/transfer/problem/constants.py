"""The numbers in the equations. Each is a constant of the problem, so a model is differentiated once in a process."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from solver.astro.equinoctial import Place
from solver.astro.forces.force import ForceKinds, Forces
from solver.astro.vectors import Scalar, Vector
from solver.transfer.problem.gate import Gate
from solver.transfer.problem.state import SPENT, Scales
from solver.transfer.problem.transfer import Transfer

PLAIN_COUNT = 7  # the fields of `Constants` that are single numbers


class Constants(NamedTuple):
    thrust: Scalar
    exhaust: Scalar
    propellant_unit: Scalar
    time_unit: Scalar
    span_unit: Scalar
    floor: Scalar
    ceiling: Scalar
    forces: Forces
    gates: tuple[Gate, ...]
    extra: Vector  # a model's own

    def mass(self, state: Vector) -> Scalar:
        return 1 - self.propellant_unit * state[SPENT]

    def opening(self, place: Place, time: Scalar) -> Scalar:
        """The share of the throttle that the gates let through."""
        return math.prod(gate.opening(place, time) for gate in self.gates)


class Physics(NamedTuple):
    """The kinds of force and gate in a transfer: all that the form of its equations depends on."""

    forces: ForceKinds
    gates: tuple[type[Gate], ...]

    @property
    def constant_count(self) -> int:
        return PLAIN_COUNT + sum(kind.size for kind in self.forces) + sum(kind.size for kind in self.gates)

    def read(self, values: Sequence[Scalar]) -> Constants:
        """Give names to `constant_values`, or to symbols in their place."""
        left = iter(values[PLAIN_COUNT:])
        forces = Forces.from_numbers(self.forces, [next(left) for kind in self.forces for _ in range(kind.size)])
        gates = tuple(kind([next(left) for _ in range(kind.size)]) for kind in self.gates)
        return Constants._make([*values[:PLAIN_COUNT], forces, gates, list(left)])


def physics_of(transfer: Transfer) -> Physics:
    return Physics(transfer.forces.kinds, tuple(type(gate) for gate in transfer.gates))


def constant_values(transfer: Transfer, scales: Scales) -> list[float]:
    engine = [scales.thrust, transfer.exhaust, transfer.propellant(scales.delta_v), scales.duration, scales.span]
    gates = [number for gate in transfer.gates for number in gate.numbers]
    return [*engine, transfer.floor, transfer.ceiling, *transfer.forces.numbers, *gates]
