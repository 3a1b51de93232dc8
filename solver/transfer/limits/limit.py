"""The interface of a limit, and of an operating rule."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from solver.flight.propagation import BurnTable, Flight
from solver.ocp.arrays import Floats
from solver.ocp.problem import Constraint, Path, Problem
from solver.request.specification import Specification
from solver.transfer.dynamics.formulation import Formulation
from solver.transfer.dynamics.layout import Layout
from solver.transfer.problem.objective import Totals
from solver.transfer.problem.thrust_mask import ThrustMask
from solver.transfer.problem.transfer import Scales, Transfer

BINDING = 1e-4  # a figure that is within this share of its limit is held by it


class Statement(NamedTuple):
    """The burn stage's problem and what it was made from, as it passes from one limit to the next."""

    problem: Problem
    layout: Layout  # the formulation's, with any states that limits have added
    transfer: Transfer
    scales: Scales
    formulation: Formulation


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
        """The ignition and the cut-off of each burn, as a row."""
        return np.array([table.time_s[[0, -1]] for table in self.tables]).reshape(-1, 2)

    @property
    def throttles(self) -> Floats:
        """The throttle from each time to the next."""
        levels = [level for table in self.tables for level in (0.0, table.throttle[0])]
        return np.array([*levels, 0.0])[np.searchsorted(self.burns_s.ravel(), self.time_s[:-1], side="right")]


class Limit:
    """A limit overrides what concerns it, and one that is not set answers as this base does. It must pickle."""

    counts_coasts: ClassVar[bool] = False  # so that a last wait for an exact duration must be a part of the problem

    def rows(self, transfer: Transfer, scales: Scales, totals: Totals) -> list[Constraint]:
        """Return its constraints on the scaled totals of the whole transfer, which every stage keeps."""
        return []

    def thrust_mask(self, transfer: Transfer, duration: float, clearance_rad: float) -> ThrustMask | None:
        """Return the smooth form of where it turns the engine off, for a transfer of about this duration."""
        return None

    def blackouts(self, transfer: Transfer, scales: Scales, path: Path) -> Floats:
        """Return the (start, end) true longitudes between which it keeps the engine off on an equinoctial path."""
        return np.empty((0, 2))

    def imposed(self, statement: Statement) -> Statement:
        """Add to the burn stage's problem whatever it asks of single burns or along the path."""
        return statement

    def breach(self, flown: Flown) -> str | None:
        """Say how a flight breaks it, as the end of a sentence that starts with "the plan"."""
        return None

    def binding_fields(self, flown: Flown) -> list[str]:
        """Return those of its fields in the request that hold the plan back."""
        return []


class Rule(Limit, ABC):
    """One field of the request's `operations`."""

    field: ClassVar[str]
    touching: ClassVar[float] = 0.5  # a plan with less room is at the rule's limit

    @abstractmethod
    def room(self, flown: Flown) -> float:
        """Return by how much a flight with burns keeps it, in multiples of its slack, or infinity if it is not set."""

    @abstractmethod
    def loosened(self, flown: Flown) -> str:
        """Say how it would have to be set for a flight that breaks it, in words that follow the field's name."""

    def breach(self, flown: Flown) -> str | None:
        return f"breaks {self.field}" if flown.tables and self.room(flown) < -1 else None


def held_by(field: str, figure: float, limit: float | None, nearness: float = BINDING) -> list[str]:
    return [field] if limit and abs(figure / limit - 1) < nearness else []
