"""A request may state an end in other terms than the osculating elements that the solver works with."""

from abc import ABC, abstractmethod

from solver.astro.orbit import Orbit
from solver.astro.vectors import Scalar, Vector
from solver.ocp.arrays import Floats
from solver.transfer.problem.transfer import Transfer


class View(ABC):
    """From (p, f, g, h, k, L) at a time to those that the orbit's figures are true of."""

    @abstractmethod
    def applies(self, orbit: Orbit) -> bool: ...

    @abstractmethod
    def smooth(self, transfer: Transfer, orbit: Orbit, elements: Vector, time: Scalar) -> list[Scalar]:
        """For the solver to differentiate. It need only be near to `exact`."""

    @abstractmethod
    def exact(self, transfer: Transfer, orbit: Orbit, elements: Floats, time: float) -> Floats: ...
