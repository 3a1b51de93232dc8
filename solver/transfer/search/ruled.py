"""The search under operating rules. The best plan without them comes first: it may keep them, and it prices them."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from solver.errors import SolveError
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan
from solver.transfer.plan.publication import Findings
from solver.transfer.problem.transfer import Transfer
from solver.transfer.rules.layout import halved, laid_out, without_rules
from solver.transfer.search.contest import Search
from solver.transfer.search.rule_diagnosis import check_thrust_time, rule_failure
from solver.transfer.search.ruled_starts import ENOUGH_WORK, RuledStarts
from solver.transfer.search.starts import Attempt, from_candidate, is_mendable

RULED_WORK = 3.0  # times the usual, since a start may need the plan of a freer transfer first
NEAR_FREE = {"quick": 1.05, "normal": 1.002, "thorough": 1.0001}  # times the free cost, at which the search stops
MOST_HALVINGS = 2


class RuledSearch(Search):
    def __init__(self, transfer: Transfer, monitor: Monitor, on_plan: Callable[[Plan], None]) -> None:
        super().__init__(transfer, monitor, on_plan)
        self.effort = replace(self.effort, work=RULED_WORK * self.effort.work)
        self.free_search = Search(without_rules(transfer), monitor, lambda _: None)
        self.free: Plan | None = None

    def run(self) -> Plan:
        try:
            self.free = self.free_search.run()
        except SolveError as error:
            if error.code not in ("not_converged", "verification_failed"):
                raise
        if self.free is not None:
            as_ruled = replace(self.free, spec=self.transfer.spec)
            if not as_ruled.fault():
                return as_ruled
            if self.transfer.goal == "fuel":
                check_thrust_time(self.transfer, self.free.candidate, self.monitor)
        with self.monitor.spreading(self.effort.spreads_after):
            with self.monitor.budget(self.effort.work):
                spares = self._usual_starts()
            plan = self._best_flown()
        if plan := plan or self._from_spares(spares):
            return plan
        raise self._failure()

    def findings(self, winner: Plan) -> Findings:
        if self.free is None:
            return super().findings(winner)._replace(impulsive_delta_v=None)
        free = self.free_search.findings(self.free)._replace(free=self.free)
        return free._replace(starts=super().findings(winner).starts) if self.tried else free

    def _usual_starts(self) -> Iterator[Attempt]:
        starts = RuledStarts(self.outlook, self.free.candidate if self.free else None, self._least_arrived_cost)
        likely = starts.likely(self.effort.starts)
        while not (self._is_settled() or self.monitor.is_over_budget) and (attempt := next(likely, None)):
            self._try([attempt])
        if self._arrived and self.effort.tries_neighbours and not self._is_near_free():
            self._try(self._laid_out_again())
        return itertools.chain(likely, starts.spares())

    def _try(self, starts: Iterable[Attempt]) -> None:
        for attempt in starts:
            super()._try([attempt])
            for _ in range(MOST_HALVINGS):
                last = self.tried[-1][1]
                if last is None or last.arrives or not (self.transfer.spec.rules.is_held and is_mendable(last)):
                    break
                if (start := self.monitor.attempt(partial(halved, last))) is None:
                    break
                super()._try([from_candidate(start)])

    def _least_arrived_cost(self) -> float:
        return self._arrived[0].cost if self._arrived else math.inf

    def _is_settled(self) -> bool:
        return self._is_near_free() or len(self._arrived) >= self.effort.starts + self.effort.tries_neighbours

    def _is_near_free(self) -> bool:
        if self.free is None or not self._arrived:
            return False
        return self._arrived[0].cost < NEAR_FREE[self.options.effort] * self.free.cost

    def _laid_out_again(self) -> Iterator[Attempt]:
        """The best plan's own costates may ask for other burns."""
        best = self._arrived[0]
        with self.monitor.stage("guess"):
            layout = self.monitor.attempt(partial(laid_out, best, self.transfer))
        if layout and layout.start.burn_count != best.burn_count and layout.work > ENOUGH_WORK:
            yield from_candidate(layout.start)

    def _failure(self) -> SolveError:
        if any(self.flights.values()):
            return super()._failure()
        with self.monitor.budget(self.effort.work):
            return rule_failure(self.transfer, self.free, self.monitor)
