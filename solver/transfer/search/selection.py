"""Chooses among the starts that have arrived: the cheapest that flies, with as few burns as will do."""

import math
from dataclasses import replace
from functools import partial
from typing import Literal

from solver.result.schema import Start as StartReport
from solver.transfer.candidate import SAME_COST, Candidate
from solver.transfer.plan.flown import Plan
from solver.transfer.search.conditions import CLEAR_LEAD
from solver.transfer.search.diagnosis import check_propellant
from solver.transfer.search.state import SearchState
from solver.transfer.stages.fewer_burns import with_fewest_burns
from solver.transfer.stages.verification import verified

FLIGHT_WORK = 3.0  # times that of a start


class Selection:
    def __init__(self, state: SearchState) -> None:
        self._state = state
        self.flights: dict[Candidate, Plan | None] = {}

    @property
    def faults(self) -> list[str | None]:
        return [plan.fault() for plan in self.flights.values() if plan]

    def best_flown(self) -> Plan | None:
        """Fly the best candidate. Refinement can cost it its lead, and then the next is flown too."""
        best: Plan | None = None
        # Of those that cost about the same, the one with the fewest burns comes first.
        ranked = sorted(self._state.arrived, key=lambda x: x.burn_count if x.cost <= self._most_cost(x) else math.inf)
        for candidate in ranked:
            if best is not None and best.cost < candidate.cost * (1 + CLEAR_LEAD):
                break
            if best is None and candidate.transfer.objective.prices_propellant:
                check_propellant(candidate)
            if (plan := self.flown(candidate)) and not plan.fault() and (best is None or plan.cost < best.cost):
                best = plan
        return best

    def flown(self, candidate: Candidate) -> Plan | None:
        """Fly a candidate with as few burns as will do, or as it is if that fails. The plan may have a fault."""
        if candidate not in self.flights:
            monitor, work, plan = self._state.monitor, self._state.start_work, None
            tolerance = candidate.transfer.spec.request.solver.tolerance
            with monitor.stage("burns") as settings:
                fewer = monitor.attempt(partial(with_fewest_burns, candidate, self._allowed(candidate), settings), work)
            for option in [fewer or candidate, *([candidate] if fewer and fewer.path is not candidate.path else [])]:
                noted = replace(option, forgone=self._forgone(option))
                if _flies(plan := monitor.attempt(partial(verified, noted, monitor, tolerance), FLIGHT_WORK * work)):
                    break
            if plan is None and monitor.is_over_budget:  # An early flight ran out of the starts' budget, not its own.
                return None
            self.flights[candidate] = plan
        return self.flights[candidate]

    def reports(self, winner: Plan) -> list[StartReport]:
        return [self._report(name, candidate, winner) for name, candidate in self._state.tried]

    def _most_cost(self, candidate: Candidate) -> float:
        """Return the cost up to which fewer burns win: a little over the lowest that has not failed verification."""
        rivals = (x for x in self._state.arrived if x not in self.flights or _flies(self.flights[x]))
        return min(x.cost - x.forgone for x in (candidate, *rivals)) * (1 + SAME_COST)

    def _allowed(self, candidate: Candidate) -> float:
        spec, has_tank = candidate.transfer.spec, candidate.transfer.objective.prices_propellant
        return min(self._most_cost(candidate), 1 - spec.dry_mass_kg / spec.mass_kg if has_tank else math.inf)

    def _forgone(self, chosen: Candidate) -> float:
        """Return what the best plan with more burns would save."""
        costs = [x.cost - x.forgone for x in self._state.arrived if x.forgone or x.burn_count > chosen.burn_count]
        saving = chosen.cost - min(costs, default=math.inf)
        return saving if 0 < saving <= 2 * SAME_COST * chosen.cost else 0.0

    def _report(self, name: str, candidate: Candidate | None, winner: Plan) -> StartReport:
        if candidate is None or not candidate.arrives:
            return StartReport(initial_guess=name, outcome="failed", propellant_kg=None, duration_s=None)
        outcome: Literal["won", "finished", "pruned", "failed"] = "pruned"
        if candidate in self.flights:
            plan = self.flights[candidate]
            outcome = "won" if plan is winner else "finished" if _flies(plan) else "failed"
        units = candidate.transfer.units
        spent_kg, duration_s = candidate.propellant * units.mass_kg, candidate.duration * units.time_s
        return StartReport(initial_guess=name, outcome=outcome, propellant_kg=spent_kg, duration_s=duration_s)


def _flies(plan: Plan | None) -> bool:
    return plan is not None and not plan.fault()
