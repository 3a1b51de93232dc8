"""Try several starts, and fly the best that arrives."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Literal

from solver.transfer.burns import with_burns
from solver.transfer.draft import Draft
from solver.transfer.errors import SolveError
from solver.transfer.journal import Journal
from solver.transfer.plan import Plan
from solver.transfer.reach import check_altitudes, check_propellant, check_thrust, nearest_within_limits
from solver.transfer.request import SolverOptions
from solver.transfer.scaled import Transfer
from solver.transfer.solution import Start
from solver.transfer.spiral import spiral
from solver.transfer.starts import MOST_MIXED_REVOLUTIONS, Attempt, Starts
from solver.transfer.verification import verified

# The starts that normal effort finishes, up to so many revolutions. Beyond, one burn more or less hardly matters.
NORMAL_STARTS = ((12.0, 3), (45.0, 2), (math.inf, 1))
THOROUGH_FACTOR = 3
SPARE_STARTS = 8  # tried one at a time while nothing has flown
CLEAR_LEAD = 1e-3  # more than a coarse mesh misjudges a cost by
BURN_PRICE = 1e-5  # the share of the cost that one more burn must save, which is about what a coarse mesh can tell
EARLY_FLIGHT_S = 5.0  # a search this old flies what it has, so that a time limit finds a plan


@dataclass
class Search:
    transfer: Transfer
    options: SolverOptions
    journal: Journal
    on_plan: Callable[[Plan], None]
    tried: list[Attempt] = field(default_factory=list)
    flights: dict[Draft, Plan | None] = field(default_factory=dict)

    def run(self) -> Plan:
        """Raises `SolveError`."""
        starts = Starts(self.transfer, self.journal)
        count = next(count for most, count in NORMAL_STARTS if starts.revolutions <= most)
        count += self.transfer.goal != "fuel" and starts.revolutions <= NORMAL_STARTS[1][0]
        count = {"quick": 1, "normal": count, "thorough": THOROUGH_FACTOR * count}[self.options.effort]
        starts.compared = {"quick": 1, "normal": starts.sides if count == 1 else 1, "thorough": 4}[self.options.effort]
        attempts = starts.named(self.options.initial_guess)
        nearest = cache(partial(nearest_within_limits, self.transfer, self.journal))
        if _looks_out_of_reach(self.transfer):
            nearest()
        if plan := self._batch(attempts, count):
            return plan
        if not any(draft and draft.arrives for _, draft in self.tried) and (fast := nearest()):
            # A limit leaves little room, so the fastest transfer is the best guess there is.
            attempts = itertools.chain([(fast.guess, replace(fast, transfer=self.transfer))], attempts)
        for _ in range(SPARE_STARTS):
            if plan := self._batch(attempts, 1):
                return plan
        if not self.flights:
            check_altitudes(self.transfer, self.journal)
            if self.transfer.spec.target.position_km is not None:
                check_thrust(self.transfer, self.journal)
        raise self._failure()

    def starts(self, plan: Plan) -> list[Start]:
        """What became of each start, now that `plan` has won."""
        return [self._start(name, draft, plan) for name, draft in self.tried]

    def _start(self, name: str, draft: Draft | None, winner: Plan) -> Start:
        if draft is None or not draft.arrives:
            return Start(initial_guess=name, outcome="failed", propellant_kg=None, duration_s=None)
        outcome: Literal["won", "finished", "pruned", "failed"] = "pruned"
        if draft in self.flights:
            plan = self.flights[draft]
            outcome = "failed" if plan is None or plan.fault() else "won" if plan is winner else "finished"
        spent_kg, duration_s = draft.propellant * self.transfer.spec.mass_kg, draft.duration * self.transfer.time_s
        return Start(initial_guess=name, outcome=outcome, propellant_kg=spent_kg, duration_s=duration_s)

    def _batch(self, attempts: Iterator[Attempt], count: int) -> Plan | None:
        for index, (name, draft) in enumerate(itertools.islice(attempts, count), 1):
            self.tried.append((name, draft and self._finished(draft)))
            is_due = self.journal.wall_s > min(EARLY_FLIGHT_S, (self.options.time_limit_s or math.inf) / 4)
            if index < count and is_due and not self.flights and (plan := self._best_flown(is_last=False)):
                self.on_plan(plan)
        return self._best_flown()

    def _finished(self, draft: Draft) -> Draft | None:
        # Over few revolutions a coarse stage can fall a little short of a target that the burns then reach.
        if not draft.arrives and (
            draft.miss > 0.05 * draft.scales.delta_v or draft.span > math.tau * MOST_MIXED_REVOLUTIONS
        ):
            return None
        with self.journal.stage("burns") as settings:
            found = with_burns(draft, settings)
        if found is not None and found.arrives and all(found.rank < x.rank for _, x in self.tried if x):
            self.journal.propellant_kg = found.propellant * self.transfer.spec.mass_kg
        return found

    def _best_flown(self, is_last: bool = True) -> Plan | None:
        """Refinement can cost a draft its lead, so the next is flown too if it then promises more."""
        best: Plan | None = None
        for draft in sorted((x for _, x in self.tried if x and x.arrives), key=_merit):
            if best is not None and best.cost < draft.cost * (1 + CLEAR_LEAD):
                break
            if self.transfer.goal == "fuel" and is_last and best is None:
                check_propellant(draft)
            if draft not in self.flights:
                self.flights[draft] = verified(draft, self.journal, self.options.tolerance)
            if (plan := self.flights[draft]) and not plan.fault() and (best is None or plan.cost < best.cost):
                best = plan
        return best

    def _failure(self) -> SolveError:
        advice = "Set solver.effort to thorough, or loosen the limits on revolutions, duration or altitude."
        if faults := [plan.fault() for plan in self.flights.values() if plan]:
            return SolveError(
                "verification_failed", f"In flight the best plan {faults[0]}, so it is withheld. {advice}"
            )
        return SolveError("not_converged", f"None of {len(self.tried)} starts led to the target. {advice}")


def _merit(draft: Draft) -> float:
    return draft.cost * (1 + BURN_PRICE * int((~draft.arcs.idle).sum()))


def _looks_out_of_reach(transfer: Transfer) -> bool:
    """Whether a spiral at full thrust breaks a limit. A search for a transfer that does not exist is the slowest."""
    route = spiral(transfer)
    share = max(route.least_span / transfer.max_span, route.least_span * route.time_per_radian / transfer.max_time)
    return share > 1.1 and route.least_span > math.tau and not transfer.spec.j2
