"""Try several starts, and fly the best that arrives."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Literal

from solver.errors import SolveError
from solver.result.schema import Start
from solver.transfer.guesses.drifting import only_drifts
from solver.transfer.guesses.outlook import Outlook
from solver.transfer.guesses.turns import in_turn
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan
from solver.transfer.plan.publication import Findings
from solver.transfer.problem.candidate import SAME_COST, Candidate
from solver.transfer.problem.transfer import Transfer
from solver.transfer.search.diagnosis import check_altitudes, check_propellant, check_thrust, nearest_within_limits
from solver.transfer.search.effort import effort_for
from solver.transfer.search.neighbours import neighbours
from solver.transfer.search.starts import (
    Attempt,
    attempts,
    drift_attempts,
    finished,
    from_candidate,
    impulsive_attempts,
    spiral_attempts,
    start_work,
)
from solver.transfer.stages.fewer_burns import with_fewest_burns
from solver.transfer.stages.polish import verified

CLEAR_LEAD = 1e-3  # more than a coarse mesh misjudges a cost by
SAME_OPTIMUM = 2e-5  # two starts whose costs are so near have met
FLIGHT_WORK = 3.0  # times a start's
OUT_OF_REACH = 1.1  # times a limit
EARLY_FLIGHT_WORK = 15.0  # a search that has done so much flies what it has, so that a time limit finds a plan


class Search:
    def __init__(self, transfer: Transfer, monitor: Monitor, on_plan: Callable[[Plan], None]) -> None:
        self.transfer, self.monitor, self.on_plan = transfer, monitor, on_plan
        self.options, self.outlook = transfer.spec.request.solver, Outlook(transfer, monitor)
        self.effort = effort_for(self.outlook, self.options.effort)
        self.outlook.compared = self.effort.compared
        self.tried: list[tuple[str, Candidate | None]] = []
        self.flights: dict[Candidate, Plan | None] = {}

    def run(self) -> Plan:
        """Raises `SolveError`."""
        if _looks_out_of_reach(self.transfer):
            _ = self._nearest
        with self.monitor.spreading(self.effort.spreads_after):
            with self.monitor.budget(self.effort.work):
                spares = self._usual_starts()
                if self.options.initial_guess == "auto" and self.effort.tries_neighbours:
                    self._try(neighbours(self.outlook, lambda: self._arrived))
            if plan := self._best_flown():
                return plan
        if not self._arrived and self._nearest is not None:
            # A limit leaves little room, so the fastest transfer is the best guess there is.
            spares = itertools.chain([from_candidate(replace(self._nearest, transfer=self.transfer))], spares)
        if plan := self._from_spares(spares):
            return plan
        raise self._failure()

    def findings(self, winner: Plan) -> Findings:
        starts = [self._start(name, candidate, winner) for name, candidate in self.tried]
        return Findings(starts, self.outlook.survey.least_delta_v)

    @cached_property
    def _nearest(self) -> Candidate | None:
        """Raises `target_unreachable` if a limit is seen to bind."""
        with self.monitor.budget(self.effort.work):
            return nearest_within_limits(self.transfer, self.monitor)

    @property
    def _arrived(self) -> list[Candidate]:
        """Cheapest first."""
        return sorted((x for _, x in self.tried if x and x.arrives), key=lambda x: x.cost - x.forgone)

    def _usual_starts(self) -> Iterator[Attempt]:
        """Try those that the effort asks for, and give the rest."""
        effort, guess = self.effort, self.options.initial_guess
        if guess != "auto":
            named = attempts(self.outlook, guess)
            self._try(itertools.islice(named, effort.starts))
            return named
        impulsive, spirals = impulsive_attempts(self.outlook), spiral_attempts(self.outlook)
        waits = self.outlook.waits and not self.transfer.forces.is_two_body
        self._try(drift_attempts(self.outlook))
        if self._arrived and effort.stops_at_drift and only_drifts(self._arrived[0]):
            return in_turn(spirals, impulsive)
        if not waits:
            self._try(itertools.islice(impulsive, effort.starts))
        for _ in range(effort.starts):
            if self._is_settled():
                break
            self._try(itertools.islice(spirals, 1))
        if waits and self._may_impulses_win():
            self._try(itertools.islice(impulsive, 1))
        return in_turn(spirals, impulsive) if self.outlook.waits else itertools.chain(impulsive, spirals)

    def _may_impulses_win(self) -> bool:
        """Against plans that wait, they can only if they are cheaper on paper."""
        optima, arrived = self.outlook.survey.optima, self._arrived
        least = self.transfer.propellant(optima[0].chain.delta_v) if optima else math.inf
        return not self.transfer.is_time_exact and (not arrived or least * (1 + CLEAR_LEAD) < arrived[0].cost)

    def _is_settled(self) -> bool:
        """Whether the best is too near the impulses for a start to gain much, or several guesses have met on it."""
        arrived, impulsive = self._arrived, self.outlook.survey.likely_delta_v if self.tried else None
        if not arrived:
            return False
        if (
            self.transfer.goal != "fuel"
            and arrived[0].guess == "impulsive"
            and self.transfer.least_span < self.effort.least_spiral_rad
        ):
            return True
        if impulsive is not None and arrived[0].cost < self.transfer.propellant(impulsive * self.effort.near_impulses):
            return True
        met = {x.guess for x in arrived if x.cost < arrived[0].cost * (1 + SAME_OPTIMUM)}
        return len(met) >= self.effort.witnesses

    def _try(self, starts: Iterable[Attempt]) -> None:
        for guess, start in starts:
            self._fly_early()
            self.tried.append((guess, finished(self.outlook, start)))
            if self._arrived:
                self.monitor.propellant_kg = self._arrived[0].propellant * self.transfer.spec.mass_kg

    def _fly_early(self) -> None:
        is_due = (
            self.monitor.work > EARLY_FLIGHT_WORK or self.monitor.wall_s > (self.options.time_limit_s or math.inf) / 4
        )
        if is_due and self._arrived and not self.flights:
            best = self._arrived[0]
            plan = self.flights[best] = self._flown(best)
            if plan is not None and not (self.monitor.is_scout or plan.fault()):
                self.on_plan(plan)

    def _from_spares(self, spares: Iterator[Attempt]) -> Plan | None:
        """One at a time, while nothing has flown."""
        work_end = self.monitor.work + self.effort.work
        with self.monitor.spreading(self.effort.spreads_after):
            for _ in range(self.effort.spares):
                with self.monitor.budget(work_end - self.monitor.work):
                    self._try(itertools.islice(spares, 1))
                if plan := self._best_flown():
                    return plan
        return None

    def _best_flown(self) -> Plan | None:
        """Refinement can cost a candidate its lead, so the next is flown too if it then promises more."""
        best: Plan | None = None
        for candidate in self._in_order_of_merit():
            if best is not None and best.cost < candidate.cost * (1 + CLEAR_LEAD):
                break
            if self.transfer.goal == "fuel" and best is None:
                check_propellant(candidate)
            if candidate not in self.flights:
                self.flights[candidate] = self._flown(candidate)
                if self.monitor.is_scout:  # Most plans fly, so the next would only take a core from this one.
                    break
            if (plan := self.flights[candidate]) and not plan.fault() and (best is None or plan.cost < best.cost):
                best = plan
        return best

    def _in_order_of_merit(self) -> list[Candidate]:
        """Of those that cost about the same, the one with the fewest burns comes first."""
        arrived = self._arrived
        return sorted(arrived, key=lambda x: x.burn_count if x.cost <= self._most_cost(x) else math.inf)

    def _least_cost(self, candidate: Candidate) -> float:
        """That of the best which has not failed in flight."""
        rivals = (x for x in self._arrived if x not in self.flights or _has_flown(self.flights[x]))
        return min(x.cost - x.forgone for x in (candidate, *rivals))

    def _most_cost(self, candidate: Candidate) -> float:
        return self._least_cost(candidate) * (1 + SAME_COST)

    def _flown(self, candidate: Candidate) -> Plan | None:
        """With as few burns as will do, or if that does not fly, as it is."""
        monitor, spec, work = self.monitor, self.transfer.spec, start_work(self.outlook)
        most_cost = self._most_cost(candidate)
        if self.transfer.goal == "fuel":
            most_cost = min(most_cost, 1 - spec.dry_mass_kg / spec.mass_kg)
        options = monitor.errand(partial(_fewest_first, candidate, most_cost, monitor), work)
        if options is None and monitor.is_scout:
            return None
        plan = None
        for option in options or [candidate]:
            noted = replace(option, forgone=self._saving(option))
            plan = monitor.errand(partial(verified, noted, monitor, self.options.tolerance), FLIGHT_WORK * work)
            if _has_flown(plan):
                break
        return plan

    def _saving(self, chosen: Candidate) -> float:
        """What the best plan with more burns would save."""
        costs = [x.cost - x.forgone for x in self._arrived if x.forgone or x.burn_count > chosen.burn_count]
        saving = chosen.cost - min(costs, default=math.inf)
        return saving if 0 < saving <= 2 * SAME_COST * chosen.cost else 0.0

    def _start(self, name: str, candidate: Candidate | None, winner: Plan) -> Start:
        if candidate is None or not candidate.arrives:
            return Start(initial_guess=name, outcome="failed", propellant_kg=None, duration_s=None)
        outcome: Literal["won", "finished", "pruned", "failed"] = "pruned"
        if candidate in self.flights:
            plan = self.flights[candidate]
            outcome = "won" if plan is winner else "finished" if _has_flown(plan) else "failed"
        spent_kg = candidate.propellant * self.transfer.spec.mass_kg
        duration_s = candidate.duration * self.transfer.units.time_s
        return Start(initial_guess=name, outcome=outcome, propellant_kg=spent_kg, duration_s=duration_s)

    def _failure(self) -> SolveError:
        advice = "Set solver.effort to thorough, or loosen the limits on revolutions, duration or altitude."
        if faults := [plan.fault() for plan in self.flights.values() if plan]:
            detail = f"In flight the best plan {faults[0]}, so it is withheld. {advice}"
            return SolveError("verification_failed", detail)
        if not self.flights:
            with self.monitor.budget(self.effort.work / 2):
                check_altitudes(self.transfer, self.monitor)
                if self.transfer.spec.request.target_orbit.is_state_at_arrival:
                    check_thrust(self.transfer, self.monitor)
        return SolveError("not_converged", f"None of {len(self.tried)} starts led to the target. {advice}")


def _fewest_first(candidate: Candidate, most_cost: float, monitor: Monitor) -> list[Candidate]:
    """With as few burns as will do, and then as it is if that differs."""
    with monitor.stage("burns") as settings:
        fewer = with_fewest_burns(candidate, most_cost, settings)
    return [fewer] if fewer.path is candidate.path else [fewer, candidate]


def _has_flown(plan: Plan | None) -> bool:
    return plan is not None and not plan.fault()


def _looks_out_of_reach(transfer: Transfer) -> bool:
    """Whether a spiral at full thrust breaks a limit. A search for a transfer that does not exist is the slowest."""
    least_time = transfer.burn_time(transfer.spiral.delta_v)
    share = max(transfer.least_span / transfer.max_span, least_time / transfer.max_time)
    return share > OUT_OF_REACH and transfer.least_span > math.tau and not transfer.gains_by_waiting
