"""A transfer on its way through the stages, each of which takes a candidate and returns a better one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Path
from solver.ocp.solution import OcpSolution
from solver.transfer.dynamics.equinoctial import Equinoctial
from solver.transfer.dynamics.formulation import Formulation
from solver.transfer.dynamics.layout import Layout
from solver.transfer.problem.objective import Totals
from solver.transfer.problem.transfer import Scales, Transfer

ARRIVAL_MISS = 1e-4  # of the delta-v; a later stage can mend so much
ARRIVAL_MISS_UNDER_RULES = 1e-7  # absolute; under rules no later stage may add a burn to close a larger miss
SAME_COST = 1e-4  # a share of the cost that is not worth another burn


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
        return self.transfer.objective.cost(Totals(self.propellant, self.duration, self.span))

    @property
    def scaled_cost(self) -> float:
        """The cost as the problem states it, which is near 1 if the scales were well guessed."""
        scales = Totals(self.propellant_scale, self.scales.duration, self.scales.span)
        return self.cost / self.transfer.objective.cost(scales)

    @property
    def propellant_scale(self) -> float:
        return self.transfer.propellant(self.scales.delta_v)

    @property
    def time_scale_s(self) -> float:
        return self.scales.duration * self.transfer.units.time_s

    @property
    def throttle(self) -> float:
        return min(1.0, self.scales.thrust / self.transfer.thrust)

    @property
    def arrives(self) -> bool:
        return self.miss < (ARRIVAL_MISS_UNDER_RULES if self.transfer.rules else ARRIVAL_MISS * self.scales.delta_v)

    @property
    def rank(self) -> tuple[float, float]:
        """A key that sorts those that arrive first, by their cost, and then the rest by their miss."""
        return 0.0 if self.arrives else self.miss, self.cost


@dataclass(frozen=True, eq=False)
class Candidate(Outcome):
    """An outcome with a path, and its burns and coasts."""

    path: Path
    arcs: Arcs
    formulation: Formulation = Equinoctial()  # noqa: RUF009
    guess: str = ""  # the name of the guess that it came from, which the search fills in
    forgone: float = 0.0  # the cost that more burns would save
    unstable_cost: float | None = None  # that of the optimum, if a stability penalty has moved this off it

    @classmethod
    def of(cls, transfer: Transfer, scales: Scales, formulation: Formulation, found: OcpSolution) -> Self:
        last, layout = found.states[-1], formulation.layout
        totals = last[layout.propellant] * transfer.propellant(scales.delta_v), last[layout.time] * scales.duration
        return cls(transfer, scales, *totals, formulation.span(found), found.miss, found, found.arcs, formulation)

    def with_solution(self, found: OcpSolution) -> Self:
        solved = self.of(self.transfer, self.scales, self.formulation, found)
        return replace(solved, guess=self.guess, forgone=self.forgone, unstable_cost=self.unstable_cost)

    @property
    def layout(self) -> Layout:
        return self.formulation.layout

    @property
    def burn_count(self) -> int:
        return int((~self.arcs.idle).sum())

    @property
    def burn_places(self) -> Floats:
        """The places of the ignition and the cut-off of each burn, as a row."""
        return np.column_stack([self.arcs.edges[:-1], self.arcs.edges[1:]])[~self.arcs.idle]

    @property
    def solution(self) -> OcpSolution:
        """The path, once the burn stage has solved for it."""
        assert isinstance(self.path, OcpSolution)
        return self.path

    @property
    def is_solved(self) -> bool:
        return self.solution.converged and self.arrives

    def elements_at(self, places: Floats) -> Floats:
        return self.formulation.elements(self.path.sample(places).states, places)

    def times_s(self, places: Floats) -> Floats:
        """Return the times at rising places. They never fall, though a polynomial's may by a little."""
        return np.maximum.accumulate(self.path.sample(places).states[:, self.layout.time]) * self.time_scale_s


Start = Callable[[], Candidate | None]  # It costs a solve or two, so it is made only when its turn comes.


def burn_arcs(edges: Floats, is_burning: np.ndarray | bool) -> Arcs:
    """Return the burns and coasts, given for each step between edges whether the engine fires."""
    return Arcs(edges, np.where(is_burning, Mode.UPPER, Mode.LOWER).reshape(-1, 1)).merged()
