"""Assembles a trade from the outcomes of its points. It needs no solver, so a trade that was killed can be finished."""

from typing import Any

from pydantic import BaseModel

from solver.errors import EndingCode, SolveError
from solver.result.schema import Trade, TradePoint


class PointFailure(BaseModel):
    """Why a duration has no point."""

    code: EndingCode
    detail: str


PointOutcome = TradePoint | PointFailure


class PartialTrade(BaseModel):
    """A trade in progress. `outcomes` has every duration in seconds, shortest first, with None if it is unfinished."""

    request: dict[str, Any]
    notes: list[str]
    outcomes: dict[float, PointOutcome | None]

    @property
    def unfinished_s(self) -> list[float]:
        return [duration_s for duration_s, outcome in self.outcomes.items() if outcome is None]

    def abandon_unfinished(self, code: EndingCode, detail: str) -> None:
        self.outcomes |= dict.fromkeys(self.unfinished_s, PointFailure(code=code, detail=detail))

    def curve(self, wall_s: float) -> Trade:
        """Return the points, with a note for each duration that failed. Raise `SolveError` if all of them did."""
        points = sorted((x for x in self.outcomes.values() if isinstance(x, TradePoint)), key=lambda x: x.duration_s)
        failures = {duration_s: x for duration_s, x in self.outcomes.items() if isinstance(x, PointFailure)}
        if not points:
            raise SolveError(**dict(failures[max(failures)]))
        notes = [*self.notes, *(f"No point at {duration_s:.10g} s: {x.detail}" for duration_s, x in failures.items())]
        if not all(point.flown for point in points):
            notes.append("A point that is not flown is an averaged estimate. Post its request for the burn plan.")
        return Trade(request=self.request, points=points, notes=notes, wall_s=round(wall_s, 4))
