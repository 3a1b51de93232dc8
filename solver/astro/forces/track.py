"""Approximates the path of the Sun or the Moon near one time, by a formula short enough to differentiate."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from solver.astro.sky import Sky
from solver.astro.timescale import DAY_S, YEAR_S
from solver.astro.units import Units
from solver.astro.vectors import Scalar, Vector, cos, mix, sin

PERIOD_S = {"sun": YEAR_S, "moon": 27.321662 * DAY_S}
LONGEST_STEP_S = 6 * 3600.0  # Half of this from its time, the Moon's track errs by a quarter of a kilometre.

Ephemeris = Callable[[Scalar], np.ndarray]  # as `Sky.motion` for one body


@dataclass(frozen=True)
class Track:
    """An ellipse with the body's position, velocity and acceleration at `time`. Unlike a series it stays bounded."""

    time: Scalar
    rate: Scalar  # the mean motion
    motion: tuple[Vector, ...]  # the position, the velocity and the acceleration at `time`
    ephemeris: Ephemeris | None = field(default=None, compare=False)

    @classmethod
    def of(cls, sky: Sky, body: str) -> Self:
        return cls(0.0, math.tau / PERIOD_S[body], (), partial(sky.motion, body)).at(0.0)

    @property
    def numbers(self) -> list[Scalar]:
        return [self.time, self.rate, *(component for vector in self.motion for component in vector)]

    @classmethod
    def from_numbers(cls, numbers: Vector) -> Self:
        return cls(numbers[0], numbers[1], tuple(numbers[first : first + 3] for first in (2, 5, 8)))

    def at(self, time: Scalar) -> Self:
        assert self.ephemeris is not None
        rows = np.moveaxis(self.ephemeris(time), -1, 1)
        return replace(self, time=time, motion=tuple(map(tuple, rows if np.ndim(time) else rows.tolist())))

    def in_units(self, units: Units) -> Self:
        ephemeris = self.ephemeris
        assert ephemeris is not None
        scales = units.time_s ** np.arange(3) / units.length_km

        def converted(time: Scalar) -> np.ndarray:
            return np.einsum("d,d...->d...", scales, ephemeris(time * units.time_s) @ units.frame)

        return type(self)(0.0, self.rate * units.time_s, (), converted).at(0.0)

    def position(self, time: Scalar) -> list[Scalar]:
        angle = self.rate * (time - self.time)
        return mix([1, sin(angle) / self.rate, (1 - cos(angle)) / self.rate**2], self.motion)
