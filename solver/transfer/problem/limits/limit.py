"""What every limit answers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.astro.units import Units
from solver.astro.vectors import Scalar
from solver.flight.propagation import BurnTable, Flight
from solver.ocp.arrays import Floats
from solver.ocp.problem import Constraint, Path, Problem
from solver.request.specification import Specification
from solver.transfer.problem.candidate import Form
from solver.transfer.problem.gate import Gate
from solver.transfer.problem.state import Scales
from solver.transfer.problem.transfer import Transfer

BINDING = 1e-4  # a figure this near its limit is held by it


class Totals(NamedTuple):
    """What the whole transfer takes, as shares of its `Scales`."""

    spent: Scalar
    clock: Scalar
    span: Scalar | None  # None where the horizon itself is the span, and is bounded as such


@dataclass(frozen=True, eq=False)
class Flown:
    """Burn tables, and what flying them gave at each of `time_s`."""

    spec: Specification
    tables: list[BurnTable]
    time_s: Floats
    flight: Flight
    revolutions: float

    @property
    def burns_s(self) -> Floats:
        """A row for each burn: its ignition and its cut-off."""
        return np.array([table.time_s[[0, -1]] for table in self.tables]).reshape(-1, 2)


class Limit:
    """A limit overrides what concerns it. One that the request does not set answers as this base does."""

    def rows(self, transfer: Transfer, scales: Scales, totals: Totals) -> list[Constraint]:
        """Its constraints on the whole transfer, in every stage."""
        return []

    def gate(self, spec: Specification, units: Units, duration: float, clearance_rad: float) -> Gate | None:
        """If it turns the engine off in places: the smooth form of that, for a transfer about so long."""
        return None

    def blackouts(self, transfer: Transfer, scales: Scales, path: Path) -> Floats:
        """The exact form, for burns against true longitude: (start, end) rows of the path's independent variable."""
        return np.empty((0, 2))

    def imposed(self, problem: Problem, transfer: Transfer, scales: Scales, form: Form) -> Problem:
        """If it binds single burns: the burn stage's problem with it."""
        return problem

    def breach(self, flown: Flown) -> str | None:
        """How the flight breaks it, as the end of a sentence that starts with "the plan"."""
        return None

    def binding_fields(self, flown: Flown) -> list[str]:
        """The fields of the request that hold the plan back."""
        return []


def held_by(field: str, figure: float, limit: float | None, nearness: float = BINDING) -> list[str]:
    return [field] if limit and abs(figure / limit - 1) < nearness else []
