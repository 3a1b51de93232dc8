"""Converts between km, s and kg in the model's frame and the solver's canonical units and frame, where μ is 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.astro.elements import cartesian_to_equinoctial, classical_to_cartesian, equinoctial_to_cartesian


@dataclass(frozen=True, eq=False)
class Units:
    mu_km3_s2: float
    length_km: float
    frame: np.ndarray  # its columns are the solver's axes in the model's frame
    mass_kg: float = 1.0

    @property
    def time_s(self) -> float:
        return math.sqrt(self.length_km**3 / self.mu_km3_s2)

    @property
    def speed_km_s(self) -> float:
        return self.length_km / self.time_s

    @property
    def pole(self) -> np.ndarray:
        """The z axis of the model's frame, in the solver's."""
        return self.frame[2]

    def turned(self, vector: Sequence[float]) -> tuple[float, ...]:
        """Return a direction of the model's frame in the solver's."""
        return tuple((np.array(vector) @ self.frame).tolist())

    def from_cartesian(self, position_km: np.ndarray, velocity_km_s: np.ndarray) -> np.ndarray:
        """Return the solver's (p, f, g, h, k, L) of a state in the model's frame."""
        scaled = position_km @ self.frame / self.length_km, velocity_km_s @ self.frame / self.speed_km_s
        return cartesian_to_equinoctial(*scaled, 1.0)

    def from_classical(self, classical: np.ndarray) -> np.ndarray:
        """Return the solver's (p, f, g, h, k, L) of classical elements in the model's frame and units."""
        return self.from_cartesian(*classical_to_cartesian(classical, self.mu_km3_s2))

    def to_cartesian(self, elements: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the position in km and velocity in km/s, in the model's frame, of the solver's elements."""
        position, velocity = equinoctial_to_cartesian(elements, 1.0)
        return self.length_km * position @ self.frame.T, self.speed_km_s * velocity @ self.frame.T
