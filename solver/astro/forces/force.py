"""What every force answers, and their sum."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self

from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, mix


class Site(Protocol):
    """A point of an orbit, as the solver's equations see it."""

    radius: Scalar

    def local(self, vector: Vector) -> list[Scalar]:
        """The radial, transverse and normal components of a vector."""


class Motion(NamedTuple):
    """A point of a flight, in kilometres, seconds and the request's frame."""

    position: Vector
    velocity: Vector


class Secular(NamedTuple):
    """What a force does to an orbit in the mean, per radian of true longitude."""

    drift: Vector  # of (p, f, g, h, k)
    pace_factor: Scalar  # on the time that a radian takes


class Turning(NamedTuple):
    """The secular turn of the node and of the argument of periapsis, per radian flown."""

    node: Scalar
    periapsis: Scalar


class Force(ABC):
    """Its numbers may be symbols, so that equations with it are differentiated once for all their values."""

    size: ClassVar[int]  # of `numbers`

    @property
    @abstractmethod
    def numbers(self) -> list[Scalar]: ...

    @classmethod
    @abstractmethod
    def from_numbers(cls, numbers: Vector) -> Self: ...

    @abstractmethod
    def in_units(self, units: Units) -> Self:
        """From kilometres, seconds and the request's frame to the solver's."""

    @abstractmethod
    def local_acceleration(self, site: Site) -> Vector:
        """Radial, transverse and normal, for the solver's equations."""

    @abstractmethod
    def secular(self, mean: Vector) -> Secular:
        """For the averaged problem, at mean elements."""

    @abstractmethod
    def flight_acceleration(self, motion: Motion) -> Vector:
        """For the flight. It is derived apart from `local_acceleration`, so that each checks the other."""

    @abstractmethod
    def relative_size(self, radius: Scalar) -> Scalar:
        """About its share of the central gravity, for scales and estimates."""

    @abstractmethod
    def potential_share(self, radius: float) -> float:
        """The most that it adds to the potential or takes from it, as a share of the point mass's."""

    def turning(self, p: Scalar, cos_inclination: Scalar) -> Turning:
        return Turning(0.0, 0.0)


ForceKinds = tuple[type[Force], ...]


@dataclass(frozen=True)
class Forces:
    """All the forces of a transfer. With none, each answer is that of two-body motion."""

    members: tuple[Force, ...] = ()

    @property
    def is_two_body(self) -> bool:
        """Whether a coast keeps its elements, and has a closed form."""
        return not self.members

    @property
    def kinds(self) -> ForceKinds:
        """All that the form of the equations depends on."""
        return tuple(type(force) for force in self.members)

    @property
    def numbers(self) -> list[Scalar]:
        return [number for force in self.members for number in force.numbers]

    @classmethod
    def from_numbers(cls, kinds: ForceKinds, numbers: Sequence[Scalar]) -> Self:
        left = iter(numbers)
        return cls(tuple(kind.from_numbers([next(left) for _ in range(kind.size)]) for kind in kinds))

    def in_units(self, units: Units) -> Self:
        return type(self)(tuple(force.in_units(units) for force in self.members))

    def local_acceleration(self, site: Site) -> list[Scalar]:
        return _total([force.local_acceleration(site) for force in self.members], 3)

    def flight_acceleration(self, motion: Motion) -> list[Scalar]:
        return _total([force.flight_acceleration(motion) for force in self.members], 3)

    def secular(self, mean: Vector) -> Secular:
        parts = [force.secular(mean) for force in self.members]
        return Secular(_total([part.drift for part in parts], 5), 1 + sum(part.pace_factor - 1 for part in parts))

    def turning(self, p: Scalar, cos_inclination: Scalar) -> Turning:
        return Turning(*_total([force.turning(p, cos_inclination) for force in self.members], 2))

    def relative_size(self, radius: Scalar) -> Scalar:
        return sum(force.relative_size(radius) for force in self.members)

    def potential_share(self, radius: float) -> float:
        return sum(force.potential_share(radius) for force in self.members)


def _total(vectors: Sequence[Vector], size: int) -> list[Scalar]:
    return mix([1] * len(vectors), vectors) if vectors else [0.0] * size
