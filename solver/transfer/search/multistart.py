"""Runs a strategy: takes its starts through the burn stage, and flies the best that arrive."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

from solver.errors import SolveError
from solver.transfer.candidate import Start
from solver.transfer.guesses import GUESSES
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan
from solver.transfer.plan.publication import Findings
from solver.transfer.problem.transfer import Transfer
from solver.transfer.search import diagnosis, follow_ups, rule_diagnosis, ruled_guesses
from solver.transfer.search.selection import Selection
from solver.transfer.search.starts import NamedStart, Sources, each_finished
from solver.transfer.search.state import SearchState
from solver.transfer.search.strategies import BY_EFFORT, Step, requested_strategy

EVERY_GUESS: dict[str, Callable[[SearchState], Iterator[Start]]] = {
    **GUESSES,
    "other_span": follow_ups.other_span,
    "within_limits": follow_ups.within_limits,
    "rescheduled": ruled_guesses.rescheduled,
    "rescheduled_best": ruled_guesses.rescheduled_best,
    "weaker_engine": ruled_guesses.weaker_engine,
    "fastest": ruled_guesses.fastest,
    "shorter_duration": ruled_guesses.shorter_duration,
    "short_burns": ruled_guesses.short_burns,
    "halved": ruled_guesses.halved,
}
# After so much work, or this share of a time limit, the best start is flown at once, so that the limit finds a plan.
EARLY_FLIGHT_WORK, EARLY_FLIGHT_SHARE = 15.0, 0.25
ADVICE = "Set solver.effort to thorough, or loosen the limits on revolutions, duration or altitude."


class Search:
    """`on_plan` is given each flown plan after which the search goes on."""

    def __init__(self, transfer: Transfer, monitor: Monitor, on_plan: Callable[[Plan], None] = lambda _: None) -> None:
        self.transfer, self.monitor, self.on_plan = transfer, monitor, on_plan
        self.state = SearchState(transfer, monitor)
        self.strategy, self.selection = requested_strategy(self.state), Selection(self.state)
        self._sources = Sources(self.state, EVERY_GUESS)

    def run(self) -> Plan:
        """Return the best plan that flies. Raises `SolveError`."""
        # A search for a transfer that does not exist is the slowest, so a doubtful one has its limits checked first.
        if is_doubtful := diagnosis.looks_out_of_reach(self.transfer):
            self._check_limits()
        if plan := self._from_usual_starts():
            return plan
        if not (is_doubtful or self.state.arrived):
            self._check_limits()
        return self._from_spares()

    def findings(self, winner: Plan) -> Findings:
        return Findings(self.selection.reports(winner), self.state.survey.least_delta_v)

    def _check_limits(self) -> None:
        with self.monitor.budget(self.state.effort.work):
            self.state.within_limits = diagnosis.path_within_limits(self.transfer, self.monitor)

    def _from_usual_starts(self) -> Plan | None:
        with self.monitor.budget(self.state.effort.work):
            for step in self.strategy.usual:
                for batch in self._batches(step, self.state.effort.runs_batches and step.most is BY_EFFORT):
                    self._try(batch, step)
        return self.selection.best_flown()

    def _from_spares(self) -> Plan:
        work_end = self.monitor.work + self.state.effort.work
        spares = ((batch, step) for step in self.strategy.spares for batch in self._batches(step))
        for _ in range(self.state.effort.spares):
            with self.monitor.budget(work_end - self.monitor.work):
                for batch, step in itertools.islice(spares, 1):
                    self._try(batch, step)
            if plan := self.selection.best_flown():
                return plan
        if faults := self.selection.faults:
            raise SolveError("verification_failed", f"In flight the best plan {faults[0]}, so it is withheld. {ADVICE}")
        raise self._why_none_flew()

    def _batches(self, step: Step, is_whole: bool = False) -> Iterator[list[NamedStart]]:
        """Yield a step's starts while its conditions hold, one at a time or else all together."""
        left = self.state.effort.starts if step.most is BY_EFFORT else step.most
        while left and self._may_take(step):
            if not (batch := list(itertools.islice(self._sources[step.guesses], int(left) if is_whole else 1))):
                return
            left -= len(batch)
            yield batch

    def _may_take(self, step: Step) -> bool:
        return not self.monitor.is_over_budget and all(condition(self.state) for condition in step.needs)

    def _try(self, batch: list[NamedStart], step: Step) -> None:
        state, repair = self.state, self.strategy.repair
        with closing(each_finished(state, batch)) as found:
            for done, start in enumerate(batch, 1):
                self._fly_early()
                state.tried.append((start.guess, next(found)))
                if state.arrived:
                    self.monitor.propellant_kg = state.arrived[0].propellant * self.transfer.spec.mass_kg
                if repair and step is not repair:
                    for repaired in self._batches(repair):
                        self._try(repaired, repair)
                if batch[done:] and not self._may_take(step):
                    return self._sources.put_back(step.guesses, batch[done:])

    def _fly_early(self) -> None:
        limit_s = self.transfer.spec.request.solver.time_limit_s or math.inf
        is_due = self.monitor.work > EARLY_FLIGHT_WORK or self.monitor.wall_s > EARLY_FLIGHT_SHARE * limit_s
        if is_due and self.state.arrived and not self.selection.flights:
            plan = self.selection.flown(self.state.arrived[0])
            if plan is not None and not plan.fault():
                self.on_plan(plan)

    def _why_none_flew(self) -> SolveError:
        """Return the error. A diagnosis that finds the cause raises its own."""
        if not self.selection.flights:
            with self.monitor.budget(self.state.effort.work / 2):
                diagnosis.check_altitudes(self.transfer, self.monitor)
                diagnosis.check_thrust(self.transfer, self.monitor)
        return SolveError("not_converged", f"None of {len(self.state.tried)} starts led to the target. {ADVICE}")


class RuledSearch(Search):
    """Under operating rules the best plan without them comes first: it may keep them, and it shows what they cost."""

    def __init__(self, transfer: Transfer, monitor: Monitor, on_plan: Callable[[Plan], None]) -> None:
        super().__init__(transfer, monitor, on_plan)
        self._unruled_search = Search(transfer.without_rules(), monitor)
        self._unruled: Plan | None = None

    def run(self) -> Plan:
        try:
            self._unruled = self._unruled_search.run()
        except SolveError as error:
            if error.code not in ("not_converged", "verification_failed"):
                raise
        if self._unruled is not None:
            if not (judged := replace(self._unruled, spec=self.transfer.spec)).fault():
                return judged
            self.state.unruled = self._unruled.candidate
            if self.transfer.objective.prices_propellant:
                rule_diagnosis.check_thrust_time(self.transfer, self.state.unruled, self.monitor)
        return self._from_usual_starts() or self._from_spares()

    def findings(self, winner: Plan) -> Findings:
        if self._unruled is None:
            return Findings(self.selection.reports(winner), None)
        starts, impulsive_delta_v, _ = self._unruled_search.findings(self._unruled)
        return Findings(self.selection.reports(winner) or starts, impulsive_delta_v, self._unruled)

    def _why_none_flew(self) -> SolveError:
        with self.monitor.budget(self.state.effort.work):
            return rule_diagnosis.rule_failure(self.transfer, self._unruled, self.monitor)
