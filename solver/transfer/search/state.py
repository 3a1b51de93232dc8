"""What a search knows so far, which is all that its strategy and its later guesses may depend on."""

import math

from solver.transfer.candidate import Candidate
from solver.transfer.guesses.context import GuessContext
from solver.transfer.monitor import Monitor
from solver.transfer.problem.transfer import Transfer
from solver.transfer.search.effort import effort_for


class SearchState(GuessContext):
    def __init__(self, transfer: Transfer, monitor: Monitor) -> None:
        super().__init__(transfer, monitor)
        self.effort = effort_for(self)
        self.compared = self.effort.compared
        self.tried: list[tuple[str, Candidate | None]] = []  # the guess of each start, and what it led to
        self.within_limits: Candidate | None = None  # a path that the diagnosis found to keep every limit
        self.unruled: Candidate | None = None  # under operating rules, the best plan without them

    @property
    def arrived(self) -> list[Candidate]:
        """The starts that have arrived, cheapest first."""
        return sorted((x for _, x in self.tried if x and x.arrives), key=lambda x: x.cost - x.forgone)

    @property
    def least_cost(self) -> float:
        return self.arrived[0].cost if self.arrived else math.inf
