"""A rule that turns the engine off in places, as the cheap stages see it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from solver.astro.equinoctial import Place
from solver.astro.vectors import Scalar, Vector


@dataclass(frozen=True)
class Gate(ABC):
    """Its numbers may be symbols, as a force's may."""

    numbers: Vector
    size: ClassVar[int]  # of `numbers`

    @abstractmethod
    def opening(self, place: Place, time: Scalar) -> Scalar:
        """A smooth factor on the throttle: 0 where the engine must be off, and 1 where it may fire."""
