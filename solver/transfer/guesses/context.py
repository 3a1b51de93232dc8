"""What the guesses for one transfer share: its routes, its best impulses and its averaged solutions."""

import math
from functools import cached_property

import numpy as np

from solver.ocp.problem import Path
from solver.transfer.candidate import Candidate
from solver.transfer.guesses.averaged_solutions import AveragedSolutions
from solver.transfer.guesses.horizons import start_offsets
from solver.transfer.impulses.survey import Survey
from solver.transfer.monitor import Monitor
from solver.transfer.problem.route import Route, route_over
from solver.transfer.problem.transfer import Scales, Transfer
from solver.transfer.stages.relaxed import relaxed_candidate

LEAST_AVERAGED_REVOLUTIONS = 2.0
LEAST_WAITING_REVOLUTIONS = 12.0
# The work that one start may take, which is several times the usual, and the revolutions from which it grows.
START_WORK, FEW_REVOLUTIONS = 8.0, 6.0


class GuessContext:
    """Each part is computed when it is first asked for. A rough context solves its averaged problems only roughly."""

    def __init__(self, transfer: Transfer, monitor: Monitor, is_rough: bool = False) -> None:
        self.transfer, self.monitor, self._is_rough = transfer, monitor, is_rough
        self.span = transfer.expected_span
        self.revolutions = self.span / math.tau
        self.start_work = START_WORK * max(1.0, self.revolutions / FEW_REVOLUTIONS)
        self.compared = 1  # the averaged solutions to compare before the first is unrolled
        self.survey = Survey(transfer, monitor)

    @cached_property
    def averaged(self) -> AveragedSolutions:
        return AveragedSolutions([] if self.transfer.is_open else self.likely_routes, self.monitor, self._is_rough)

    @cached_property
    def likely_routes(self) -> list[Route]:
        return self.routes(self.span)

    def routes(self, span: float) -> list[Route]:
        """Return the route over this span, and the one with the free periapses on the other side if that differs."""
        plain, turned = route_over(self.transfer, span), route_over(self.transfer, span, math.pi)
        ends = np.arange(2.0)
        return [plain] if np.allclose(plain.spiral.elements(ends), turned.spiral.elements(ends)) else [plain, turned]

    @cached_property
    def is_multimodal(self) -> bool:
        """Whether optima differ in where they start, as those of a short transfer to or from an ellipse do."""
        has_room = self.transfer.max_span > math.tau and self.revolutions < LEAST_AVERAGED_REVOLUTIONS
        return has_room and len(start_offsets(self.likely_routes[0])) > 2 and not self.transfer.departure.is_placed

    @property
    def waits(self) -> bool:
        """Whether the plan is likely to depend on long coasts, of which two-body impulses know nothing."""
        transfer = self.transfer
        must_hold = transfer.is_time_exact and not transfer.forces.is_two_body
        is_long = transfer.objective.prices_propellant and self.revolutions > LEAST_WAITING_REVOLUTIONS
        return is_long and (transfer.gains_by_waiting or must_hold) and not transfer.is_open

    def relaxed(self, scales: Scales, guess: Path) -> Candidate | None:
        with self.monitor.stage("relaxed") as settings:
            return relaxed_candidate(self.transfer, scales, guess, settings)
