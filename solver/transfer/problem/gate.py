"""A rule that turns the engine off in places, as equations see it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Scalar, Vector
from solver.ocp.arrays import Bools, Floats


@dataclass(frozen=True)
class Gate(ABC):
    """Its numbers may be symbols, as a force's may."""

    numbers: Vector
    size: ClassVar[int]  # of `numbers`

    @abstractmethod
    def opening(self, place: EquinoctialPoint, time: Scalar) -> Scalar:
        """A smooth factor on the throttle: 0 where the engine must be off, and 1 where it may fire."""

    @abstractmethod
    def margin_rad(self, position: Vector, time: Scalar) -> Scalar:
        """A smooth measure that is negative where the engine must be off. It needs a gate made for the duration."""


def are_shut(gates: tuple[Gate, ...], positions: Floats, times: Floats | float) -> Bools:
    """Whether any is, for each row."""
    margins = [ca.DM(gate.margin_rad(list(map(ca.DM, positions.T)), ca.DM(times))).full()[:, 0] for gate in gates]
    return np.any([np.zeros(len(positions), dtype=bool), *(margin < 0 for margin in margins)], axis=0)
