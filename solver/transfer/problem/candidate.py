"""A transfer on its way through the stages."""

from dataclasses import dataclass
from typing import NamedTuple

from solver.ocp.mesh import Arcs
from solver.ocp.problem import Path
from solver.ocp.solution import Solution
from solver.transfer.problem.state import CLOCK, SPENT, Scales, longitude_range
from solver.transfer.problem.transfer import Transfer

MISS_OF_CHEAP_STAGE = 1e-4  # of the delta-v


class Form(NamedTuple):
    """Which model the burn stage uses."""

    is_convex: bool = False
    is_guarded: bool = False  # by the altitude limits
    is_sundman: bool = False  # with true longitude as a state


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
    def scaled_cost(self) -> float:
        """As the problem states it: near 1 if the scales were well guessed."""
        units = self.transfer.propellant(self.scales.delta_v), self.scales.duration, self.scales.span
        return self.cost / dict(zip(("fuel", "time", "span"), units, strict=True))[self.transfer.goal]

    @property
    def throttle(self) -> float:
        return min(1.0, self.scales.thrust / self.transfer.thrust)

    @property
    def arrives(self) -> bool:
        return self.miss < MISS_OF_CHEAP_STAGE * self.scales.delta_v

    @property
    def rank(self) -> tuple[float, float]:
        """Those that arrive come first, cheapest first; then the rest, nearest first."""
        return 0.0 if self.arrives else self.miss, self.cost


@dataclass(frozen=True, eq=False)
class Candidate(Outcome):
    """An outcome with a path, and its burns."""

    guess: str  # the name of the guess that it came from
    path: Path
    arcs: Arcs
    form: Form = Form()  # noqa: RUF009

    @property
    def solution(self) -> Solution:
        """The path, once the burn stage has solved for it."""
        assert isinstance(self.path, Solution)
        return self.path


def as_candidate(name: str, transfer: Transfer, scales: Scales, found: Solution, arcs: Arcs) -> Candidate:
    spent, clock = found.states[-1, [SPENT, CLOCK]]
    propellant = spent * transfer.propellant(scales.delta_v)
    start, end = longitude_range(found)
    return Candidate(transfer, scales, propellant, clock * scales.duration, end - start, found.miss, name, found, arcs)
