"""Steps of a search that another core may take, and how the search hears of such cores."""

from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, Protocol


@dataclass(frozen=True)
class Account:
    """What a step used. Work is in the monitor's whole numbers, so that a sum is the same in any order."""

    allowed: float
    work: int = 0
    iterations: int = 0
    stage_s: Counter[str] = field(default_factory=Counter)

    def holds_within(self, allowed: float) -> bool:
        """Whether the step would have gone the same way on this budget."""
        return allowed == self.allowed or self.work <= min(allowed, self.allowed)


Finding = tuple[Any, Account]
# Given the work that is allowed, and a function to call between solves. None if it has to be done in place.
Errand = Callable[[float, Callable[[], None]], Finding | None]


class SpareCores(Protocol):
    """They learn which steps come next from a scout: a copy of the search that goes on as if each open step failed.

    The search itself takes its steps in the usual order, and uses a finding only for the very step that it would have
    taken. So a scout's wrong guess wastes an idle core and changes nothing else.
    """

    @property
    def is_scout(self) -> bool:
        """Whether the caller is such a copy, of which nothing may be reported."""

    def looking_ahead(self) -> AbstractContextManager[None]:
        """The stretch of the search that a scout may go through."""

    def finding(self, errand: Errand, allowed: float, meanwhile: Callable[[], None]) -> Finding | None:
        """None if the caller must take the step itself."""
