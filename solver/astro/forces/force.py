"""The interface that every perturbing force implements, and the sum of a transfer's forces."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, mix


class Site(NamedTuple):
    """A point of an orbit in its radial, transverse and normal frame, as the solver's equations see it."""

    radius: Scalar
    radial_speed: Scalar
    transverse_speed: Scalar
    local: Callable[[Vector], list[Scalar]]  # the radial, transverse and normal components of a vector
    time: Scalar = 0.0
    mass: Scalar = 1.0


class Motion(NamedTuple):
    """A point of a flight in Cartesian coordinates, or arrays of them."""

    position: Vector
    velocity: Vector
    time: Scalar = 0.0
    mass: Scalar = 1.0


class Secular(NamedTuple):
    """The mean effect of a force on an orbit, per radian of true longitude."""

    drift: Vector = (0.0,) * 5  # of (p, f, g, h, k)
    pace_factor: Scalar = 1.0  # on the time that a radian takes
    rise: Scalar = 0.0  # the share by which the radius is greater than that of the mean elements


class Turning(NamedTuple):
    """The secular turn of the node and of the argument of periapsis, per radian flown."""

    node: Scalar
    periapsis: Scalar


class Force(ABC):
    """A perturbing acceleration, in km, s and kg in the model's frame until `in_units` converts it.

    Its parameters may be symbols, so that equations with it are differentiated once for all their values. What has no
    short formula, such as an ephemeris, is a set of parameters that each step of a flight or node of a mesh gets anew.
    """

    is_zonal: ClassVar[bool] = False  # whether it is steady, conservative and symmetric about the pole
    is_gravity: ClassVar[bool] = True  # whether it is the same on any spacecraft, and so moves a target too
    longest_step_s: ClassVar[float] = math.inf  # over which the numbers from `at` hold

    @property
    @abstractmethod
    def name(self) -> str:
        """The name under which a solution lists the force."""

    @property
    @abstractmethod
    def numbers(self) -> list[Scalar]:
        """The parameters of the force, as one list."""

    @classmethod
    @abstractmethod
    def from_numbers(cls, numbers: Vector) -> Self:
        """Rebuild the force from its `numbers`, or from symbols in their place."""

    @abstractmethod
    def in_units(self, units: Units) -> "Force":
        """Return the force in the solver's units and frame, smoothed if the optimiser needs that."""

    @abstractmethod
    def local_acceleration(self, site: Site) -> Vector:
        """Return the radial, transverse and normal acceleration, for the solver's equations."""

    @abstractmethod
    def flight_acceleration(self, motion: Motion) -> Vector:
        """Return the Cartesian acceleration. Derive it apart from `local_acceleration`, so each checks the other."""

    @abstractmethod
    def relative_size(self, radius: Scalar) -> Scalar:
        """Estimate the acceleration as a share of the central gravity, in the solver's units."""

    def at(self, time: Scalar) -> Self:
        """Return the force with the parameters that hold near this time, or arrays of them for an array of times."""
        return self

    def near(self, motion: Motion) -> Self:
        """Return the force with the parameters that make `local_acceleration` exact at these points."""
        return self.at(motion.time)

    def secular(self, mean: Vector) -> Secular:
        """Return the mean effect at these mean elements, for the averaged problem, if it has a closed form."""
        return Secular()

    def steady_acceleration(self, site: Site) -> Vector:
        """Return what the averaged problem sums round the orbit, for a force that has no closed `secular` form."""
        return [0.0] * 3

    def holding_acceleration(self, radius: float) -> float:
        """Estimate the mean thrust acceleration that would keep a circular orbit unchanged."""
        return 0.0

    def potential_share(self, radius: float) -> float:
        """Return a bound on the size of the force's potential, as a share of the point mass's."""
        return math.inf

    def turning(self, p: Scalar, cos_inclination: Scalar) -> Turning:
        """Return the secular turn of an orbit with this semi-latus rectum and inclination."""
        return Turning(0.0, 0.0)


ForceKinds = tuple[tuple[type[Force], int], ...]  # each with its count of numbers


def number_count(kinds: ForceKinds) -> int:
    return sum(count for _, count in kinds)


@dataclass(frozen=True)
class Forces:
    """The sum of a transfer's forces, with the methods of a `Force`. With no members the motion is two-body."""

    members: tuple[Force, ...] = ()

    @property
    def is_two_body(self) -> bool:
        """Whether a coast keeps its elements, and has a closed form."""
        return not self.members

    @property
    def is_zonal(self) -> bool:
        return all(force.is_zonal for force in self.members)

    @property
    def zonals(self) -> Self:
        """The zonal harmonics, whose short-period terms mean elements leave out."""
        return type(self)(tuple(force for force in self.members if force.is_zonal))

    @property
    def gravity(self) -> Self:
        """The forces that do not depend on the spacecraft, under which a target coasts."""
        return type(self)(tuple(force for force in self.members if force.is_gravity))

    @property
    def longest_step_s(self) -> float:
        return min((force.longest_step_s for force in self.members), default=math.inf)

    @property
    def kinds(self) -> ForceKinds:
        """The forces' classes and counts of parameters. Equations are built once for each value of this."""
        return tuple((type(force), len(force.numbers)) for force in self.members)

    @property
    def numbers(self) -> list[Scalar]:
        return [number for force in self.members for number in force.numbers]

    @classmethod
    def from_numbers(cls, kinds: ForceKinds, numbers: Sequence[Scalar]) -> Self:
        left = iter(numbers)
        return cls(tuple(kind.from_numbers([next(left) for _ in range(count)]) for kind, count in kinds))

    def in_units(self, units: Units) -> Self:
        return type(self)(tuple(force.in_units(units) for force in self.members))

    def at(self, time: Scalar) -> Self:
        return type(self)(tuple(force.at(time) for force in self.members))

    def near(self, motion: Motion) -> Self:
        return type(self)(tuple(force.near(motion) for force in self.members))

    def local_acceleration(self, site: Site) -> list[Scalar]:
        return _total([force.local_acceleration(site) for force in self.members], 3)

    def flight_acceleration(self, motion: Motion) -> list[Scalar]:
        return _total([force.flight_acceleration(motion) for force in self.members], 3)

    def steady_acceleration(self, site: Site) -> list[Scalar]:
        return _total([force.steady_acceleration(site) for force in self.members], 3)

    def secular(self, mean: Vector) -> Secular:
        parts = [force.secular(mean) for force in self.members]
        pace_factor, rise = 1 + sum(part.pace_factor - 1 for part in parts), sum(part.rise for part in parts)
        return Secular(_total([part.drift for part in parts], 5), pace_factor, rise)

    def turning(self, p: Scalar, cos_inclination: Scalar) -> Turning:
        return Turning(*_total([force.turning(p, cos_inclination) for force in self.members], 2))

    def relative_size(self, radius: Scalar) -> Scalar:
        return sum(force.relative_size(radius) for force in self.members)

    def holding_acceleration(self, radius: float) -> float:
        return sum(force.holding_acceleration(radius) for force in self.members)

    def potential_share(self, radius: float) -> float:
        return sum(force.potential_share(radius) for force in self.members)


def _total(vectors: Sequence[Vector], size: int) -> list[Scalar]:
    return mix([1] * len(vectors), vectors) if vectors else [0.0] * size
