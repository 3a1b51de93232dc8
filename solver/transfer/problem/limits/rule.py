"""What every field of `operations` answers."""

from abc import ABC, abstractmethod
from typing import ClassVar

from solver.transfer.problem.limits.limit import Flown, Limit


class Rule(Limit, ABC):
    field: ClassVar[str]
    touching: ClassVar[float] = 0.5  # a plan with less room is at the rule's limit

    @abstractmethod
    def room(self, flown: Flown) -> float:
        """By how much a flight with burns keeps within it, in multiples of its slack. Infinite if it is not set."""

    @abstractmethod
    def loosened(self, flown: Flown) -> str:
        """How it would have to be set for a flight that breaks it, as words that follow the field's name."""

    def breach(self, flown: Flown) -> str | None:
        return f"breaks {self.field}" if flown.tables and self.room(flown) < -1 else None
