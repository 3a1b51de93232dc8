"""The numbers in the equations. Each is a parameter of the problem, so a model is differentiated once in a process."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import islice
from typing import NamedTuple, Self

from solver.astro.engine import Engine, OperatingPoint
from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.forces.force import ForceKinds, Forces, number_count
from solver.astro.vectors import Scalar, Vector
from solver.transfer.dynamics.layout import Layout
from solver.transfer.problem.thrust_mask import ThrustMask
from solver.transfer.problem.transfer import Scales, Transfer

LEAST_DISPOSAL = 0.01  # of the floor: a periapsis that holds no disposal back
OPEN_APOAPSIS = -1e3  # an inverse apoapsis that holds no hyperbola back


class Figures(NamedTuple):
    """The single numbers that every model has."""

    thrust: Scalar  # nominal, at the present stage
    exhaust: Scalar
    propellant_scale: Scalar
    time_scale: Scalar
    span_scale: Scalar
    floor: Scalar
    ceiling: Scalar
    # The osculating orbit is held to these. They are wider than the floor and ceiling if an end's orbit passes them.
    least_periapsis: Scalar
    least_inverse_apoapsis: Scalar
    unit_s: Scalar
    unit_kg: Scalar
    unit_km: Scalar

    @classmethod
    def of(cls, transfer: Transfer, scales: Scales) -> Self:
        units, floor = transfer.units, transfer.floor
        return cls(
            *(scales.thrust, transfer.exhaust, transfer.propellant(scales.delta_v), scales.duration, scales.span),
            *(floor, transfer.ceiling),
            LEAST_DISPOSAL * floor if transfer.spec.is_disposal else floor,
            OPEN_APOAPSIS if transfer.is_open else 1 / transfer.ceiling,
            *(units.time_s, units.mass_kg, units.length_km),
        )


class Firing(NamedTuple):
    acceleration: Scalar
    flow: Scalar  # of the scaled propellant


class Parameters(NamedTuple):
    """A model's parameters by name, and what follows from them at a state."""

    layout: Layout  # of the states
    forces: Forces
    figures: Figures
    masks: tuple[ThrustMask, ...]
    engine: Engine
    own: Mapping[str, Scalar]  # those of this model alone

    def mass(self, state: Vector) -> Scalar:
        return 1 - self.figures.propellant_scale * state[self.layout.propellant]

    def time(self, state: Vector) -> Scalar:
        return state[self.layout.time] * self.figures.time_scale

    def operating_point(self, state: Vector, radius: Scalar) -> OperatingPoint:
        unit = self.figures
        return OperatingPoint(self.time(state) * unit.unit_s, self.mass(state) * unit.unit_kg, radius * unit.unit_km)

    def firing(self, state: Vector, radius: Scalar, nominal: Scalar) -> Firing:
        """Return what the engine gives here for a nominal thrust, or the delta-v and propellant for an impulse."""
        output, figures = self.engine.output(self.operating_point(state, radius)), self.figures
        flow = nominal * output.flow / (figures.exhaust * figures.propellant_scale)
        return Firing(nominal * output.thrust / self.mass(state), flow)

    def perturbation(self, state: Vector, point: EquinoctialPoint) -> list[Scalar]:
        """Return the radial, transverse and normal acceleration from the forces."""
        return self.forces.local_acceleration(point.site(self.time(state), self.mass(state)))

    def opening(self, state: Vector, point: EquinoctialPoint) -> Scalar:
        """Return the share of the throttle that the thrust masks let through."""
        return math.prod(mask.opening(point, self.time(state)) for mask in self.masks)


@dataclass(frozen=True)
class Physics:
    """All that the form of a model's equations depends on, and so the key under which the model is kept."""

    layout: Layout
    forces: ForceKinds
    masks: tuple[type[ThrustMask], ...]
    engine: type[Engine]
    own: Layout

    @classmethod
    def of(cls, transfer: Transfer, layout: Layout, **own_sizes: int) -> Self:
        masks = tuple(type(mask) for mask in transfer.masks)
        return cls(layout, transfer.forces.kinds, masks, type(transfer.spec.engine), Layout().extended(**own_sizes))

    @property
    def size(self) -> int:
        sizes = number_count(self.forces), len(Figures._fields), len(fields(self.engine)), len(self.own)
        return sum(sizes) + sum(kind.size for kind in self.masks)

    def values(self, transfer: Transfer, scales: Scales, **own: Scalar) -> list[float]:
        """Return the parameters as one list. The forces come first, since each node may replace theirs."""
        masks = [number for mask in transfer.masks for number in mask.numbers]
        numbers = [*transfer.forces.numbers, *Figures.of(transfer, scales), *masks, *transfer.spec.engine.numbers]
        return [*numbers, *self.own.packed(**own)]

    def named(self, values: Sequence[Scalar]) -> Parameters:
        """Name the items of such a list, which may be symbols. Any that a limit has appended are passed over."""
        left = iter(values)
        forces = Forces.from_numbers(self.forces, list(islice(left, number_count(self.forces))))
        figures = Figures(*islice(left, len(Figures._fields)))
        masks = tuple(kind(list(islice(left, kind.size))) for kind in self.masks)
        engine = self.engine.from_numbers(list(islice(left, len(fields(self.engine)))))
        return Parameters(self.layout, forces, figures, masks, engine, self.own.unpacked(list(left)))
