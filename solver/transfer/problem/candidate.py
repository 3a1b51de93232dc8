"""A transfer on its way through the stages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from solver.ocp.mesh import Arcs
from solver.ocp.problem import Path
from solver.ocp.solution import OcpSolution
from solver.transfer.problem.state import CLOCK, SPENT, Scales, span_of
from solver.transfer.problem.transfer import Transfer

MISS_OF_CHEAP_STAGE = 1e-4  # of the delta-v
MISS_UNDER_RULES = 1e-7  # no burn will be added that could mend more
SAME_COST = 1e-4  # a share of the cost that is not worth another burn


class Form(NamedTuple):
    """Which model the burn stage uses."""

    is_convex: bool = False
    is_guarded: bool = False  # by the altitude limits
    is_cartesian: bool = False
    is_smooth: bool = False  # the direction is a spline, which holds it where the primer vector cannot
    steadying: tuple[float, ...] = ()  # the constants of a price on unstable steering, if there is one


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
        return self.miss < (MISS_UNDER_RULES if self.transfer.spec.rules else MISS_OF_CHEAP_STAGE * self.scales.delta_v)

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
    forgone: float = 0.0  # the cost that more burns would save
    unsteady_cost: float | None = None  # that of the optimum, if this was made steadier than it

    @property
    def burn_count(self) -> int:
        return int((~self.arcs.idle).sum())

    @property
    def solution(self) -> OcpSolution:
        """The path, once the burn stage has solved for it."""
        assert isinstance(self.path, OcpSolution)
        return self.path


Start = Callable[[], Candidate | None]  # it costs a solve or two, so it is made only when its turn comes


def as_candidate(name: str, transfer: Transfer, scales: Scales, found: OcpSolution, arcs: Arcs) -> Candidate:
    spent, clock = found.states[-1, [SPENT, CLOCK]]
    propellant = spent * transfer.propellant(scales.delta_v)
    duration = clock * scales.duration
    return Candidate(transfer, scales, propellant, duration, span_of(found), found.miss, name, found, arcs)
