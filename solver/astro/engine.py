"""The spacecraft's engine: the thrust and the mass flow that it gives at each point of a path."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple, Self

from solver.astro.bodies import G0_KM_S2
from solver.astro.vectors import Scalar


class OperatingPoint(NamedTuple):
    """What an engine's output may depend on. Each is a number, an array or a symbol."""

    time_s: Scalar  # since the start of the transfer
    mass_kg: Scalar
    radius_km: Scalar


class Output(NamedTuple):
    """An engine's thrust and mass flow at full throttle, as shares of its nominal ones."""

    thrust: Scalar
    flow: Scalar


@dataclass(frozen=True)
class Engine:
    """An engine of constant thrust and specific impulse. One that varies adds its fields and overrides `output`.

    Guesses and scales use the nominal figures alone. The equations of motion and the flight multiply them by `output`,
    so the search can weaken or strengthen any engine without knowing how it varies.
    """

    thrust_n: float
    isp_s: float

    def output(self, at: OperatingPoint) -> Output:
        """Return the shares of the nominal thrust and flow that the engine gives. Its fields may be symbols."""
        return Output(1, 1)

    @property
    def exhaust_km_s(self) -> float:
        return G0_KM_S2 * self.isp_s

    @property
    def flow_kg_s(self) -> float:
        return 1e-3 * self.thrust_n / self.exhaust_km_s

    @property
    def numbers(self) -> list[Scalar]:
        """The fields as parameters, so that equations are differentiated once for every engine of a class."""
        return list(astuple(self))

    @classmethod
    def from_numbers(cls, numbers: Sequence[Scalar]) -> Self:
        return cls(*numbers)
