"""A transfer on its way through the stages."""

from dataclasses import dataclass

from solver.ocp.mesh import Arcs
from solver.ocp.problem import Path
from solver.transfer.physics import Scales
from solver.transfer.scaled import Transfer

MISS_OF_CHEAP_STAGE = 1e-4  # of the delta-v


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a stage says that the transfer takes."""

    transfer: Transfer
    scales: Scales
    propellant: float
    duration: float
    span: float
    miss: float  # of the boundary conditions

    @property
    def cost(self) -> float:
        return {"fuel": self.propellant, "time": self.duration, "span": self.span}[self.transfer.goal]

    @property
    def arrives(self) -> bool:
        return self.miss < MISS_OF_CHEAP_STAGE * self.scales.delta_v

    @property
    def rank(self) -> tuple[float, float]:
        """Those that arrive come first, cheapest first; then the rest, nearest first."""
        return 0.0 if self.arrives else self.miss, self.cost


@dataclass(frozen=True, eq=False)
class Draft(Outcome):
    """An outcome with a path over true longitude, and its burns."""

    guess: str  # the name of the guess that it came from
    path: Path
    arcs: Arcs
