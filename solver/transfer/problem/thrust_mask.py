"""A region in which the engine must be off, such as the Earth's shadow, in the smooth form that equations need."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Scalar, Vector
from solver.ocp.arrays import Bools, Floats


@dataclass(frozen=True)
class ThrustMask(ABC):
    """Its numbers may be symbols, as a force's may."""

    numbers: Vector
    size: ClassVar[int]  # of `numbers`

    @abstractmethod
    def opening(self, point: EquinoctialPoint, time: Scalar) -> Scalar:
        """Return a smooth factor on the throttle: 0 where the engine must be off, and 1 where it may fire."""

    @abstractmethod
    def margin_rad(self, position: Vector, time: Scalar) -> Scalar:
        """Return a smooth measure that is negative where the engine must be off."""


def are_masked(masks: tuple[ThrustMask, ...], positions: Floats, times: Floats | float) -> Bools:
    """Say for each row whether any mask keeps the engine off there."""
    margins = [ca.DM(mask.margin_rad(list(map(ca.DM, positions.T)), ca.DM(times))).full()[:, 0] for mask in masks]
    return np.any([np.zeros(len(positions), dtype=bool), *(margin < 0 for margin in margins)], axis=0)
