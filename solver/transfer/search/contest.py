"""Try several starts, and fly the best that arrives."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Literal

from solver.errors import SolveError
from solver.request.schema import SolverOptions
from solver.result.schema import Start
from solver.transfer.guesses.outlook import Outlook
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.transfer import Transfer
from solver.transfer.search.diagnosis import check_altitudes, check_propellant, check_thrust, nearest_within_limits
from solver.transfer.search.starts import MOST_MIXED_REVOLUTIONS, Attempt, attempts
from solver.transfer.stages.burns import with_burns
from solver.transfer.stages.polish import verified

# The starts that normal effort finishes, up to so many revolutions. Beyond, one burn more or less hardly matters.
NORMAL_STARTS = ((12.0, 3), (45.0, 2), (math.inf, 1))
THOROUGH_FACTOR = 3
SPARE_STARTS = 8  # tried one at a time while nothing has flown
CLEAR_LEAD = 1e-3  # more than a coarse mesh misjudges a cost by
BURN_PRICE = 1e-5  # the share of the cost that one more burn must save, which is about what a coarse mesh can tell
MENDABLE_MISS = 0.05  # of the delta-v
THOROUGH_COMPARED = 4
OUT_OF_REACH = 1.1  # times a limit
EARLY_FLIGHT_S = 5.0  # a search this old flies what it has, so that a time limit finds a plan


@dataclass
class Search:
    transfer: Transfer
    options: SolverOptions
    monitor: Monitor
    on_plan: Callable[[Plan], None]
    tried: list[Attempt] = field(default_factory=list)
    flights: dict[Candidate, Plan | None] = field(default_factory=dict)

    def run(self) -> Plan:
        """Raises `SolveError`."""
        outlook = Outlook(self.transfer, self.monitor)
        count = _start_count(outlook, self.options.effort)
        usual = len(outlook.likely_routes) if count == 1 else 1
        outlook.compared = {"quick": 1, "normal": usual, "thorough": THOROUGH_COMPARED}[self.options.effort]
        starts = attempts(outlook, self.options.initial_guess)
        nearest = cache(partial(nearest_within_limits, self.transfer, self.monitor))
        if _looks_out_of_reach(self.transfer):
            nearest()
        if plan := self._batch(starts, count):
            return plan
        if not any(candidate and candidate.arrives for _, candidate in self.tried) and (fast := nearest()):
            # A limit leaves little room, so the fastest transfer is the best guess there is.
            starts = itertools.chain([(fast.guess, replace(fast, transfer=self.transfer))], starts)
        for _ in range(SPARE_STARTS):
            if plan := self._batch(starts, 1):
                return plan
        if not self.flights:
            check_altitudes(self.transfer, self.monitor)
            if self.transfer.spec.target.position_km is not None:
                check_thrust(self.transfer, self.monitor)
        raise self._failure()

    def starts(self, plan: Plan) -> list[Start]:
        """What became of each start, now that `plan` has won."""
        return [self._start(name, candidate, plan) for name, candidate in self.tried]

    def _start(self, name: str, candidate: Candidate | None, winner: Plan) -> Start:
        if candidate is None or not candidate.arrives:
            return Start(initial_guess=name, outcome="failed", propellant_kg=None, duration_s=None)
        outcome: Literal["won", "finished", "pruned", "failed"] = "pruned"
        if candidate in self.flights:
            plan = self.flights[candidate]
            outcome = "failed" if plan is None or plan.fault() else "won" if plan is winner else "finished"
        spent_kg, duration_s = (
            candidate.propellant * self.transfer.spec.mass_kg,
            candidate.duration * self.transfer.units.time_s,
        )
        return Start(initial_guess=name, outcome=outcome, propellant_kg=spent_kg, duration_s=duration_s)

    def _batch(self, starts: Iterator[Attempt], count: int) -> Plan | None:
        for index, (name, candidate) in enumerate(itertools.islice(starts, count), 1):
            self.tried.append((name, candidate and self._finished(candidate)))
            is_due = self.monitor.wall_s > min(EARLY_FLIGHT_S, (self.options.time_limit_s or math.inf) / 4)
            if index < count and is_due and not self.flights and (plan := self._best_flown(is_last=False)):
                self.on_plan(plan)
        return self._best_flown()

    def _finished(self, candidate: Candidate) -> Candidate | None:
        # Over few revolutions a coarse stage can fall a little short of a target that the burns then reach.
        if not candidate.arrives and (
            candidate.miss > MENDABLE_MISS * candidate.scales.delta_v
            or candidate.span > math.tau * MOST_MIXED_REVOLUTIONS
        ):
            return None
        with self.monitor.stage("burns") as settings:
            found = with_burns(candidate, settings)
        if found is not None and found.arrives and all(found.rank < x.rank for _, x in self.tried if x):
            self.monitor.propellant_kg = found.propellant * self.transfer.spec.mass_kg
        return found

    def _best_flown(self, is_last: bool = True) -> Plan | None:
        """Refinement can cost a candidate its lead, so the next is flown too if it then promises more."""
        best: Plan | None = None
        for candidate in sorted((x for _, x in self.tried if x and x.arrives), key=_merit):
            if best is not None and best.cost < candidate.cost * (1 + CLEAR_LEAD):
                break
            if self.transfer.goal == "fuel" and is_last and best is None:
                check_propellant(candidate)
            if candidate not in self.flights:
                self.flights[candidate] = verified(candidate, self.monitor, self.options.tolerance)
            if (plan := self.flights[candidate]) and not plan.fault() and (best is None or plan.cost < best.cost):
                best = plan
        return best

    def _failure(self) -> SolveError:
        advice = "Set solver.effort to thorough, or loosen the limits on revolutions, duration or altitude."
        if faults := [plan.fault() for plan in self.flights.values() if plan]:
            return SolveError(
                "verification_failed", f"In flight the best plan {faults[0]}, so it is withheld. {advice}"
            )
        return SolveError("not_converged", f"None of {len(self.tried)} starts led to the target. {advice}")


def _start_count(outlook: Outlook, effort: str) -> int:
    count = next(count for most, count in NORMAL_STARTS if outlook.revolutions <= most)
    count += outlook.transfer.goal != "fuel" and outlook.revolutions <= NORMAL_STARTS[1][0]
    return {"quick": 1, "normal": count, "thorough": THOROUGH_FACTOR * count}[effort]


def _merit(candidate: Candidate) -> float:
    return candidate.cost * (1 + BURN_PRICE * int((~candidate.arcs.idle).sum()))


def _looks_out_of_reach(transfer: Transfer) -> bool:
    """Whether a spiral at full thrust breaks a limit. A search for a transfer that does not exist is the slowest."""
    share = max(
        transfer.least_span / transfer.max_span, transfer.burn_time(transfer.spiral.delta_v) / transfer.max_time
    )
    return share > OUT_OF_REACH and transfer.least_span > math.tau and transfer.forces.is_two_body
