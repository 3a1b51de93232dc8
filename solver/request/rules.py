"""Holds the operating rules as the solver reads them: in seconds from the start, with windows sorted and joined."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, cast

import numpy as np

from solver.astro.timescale import DAY_S, terrestrial_days
from solver.request.operations import Instant, Operations
from solver.request.validation import refusal

# Without a gap, two burns would be one that is too long, or that changes its attitude in no time.
LEAST_COAST_S = 1.0
WINDOW_DIGITS = 4  # of a second, from a date; the days of a century resolve little more
Windows = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Rules:
    max_burns: float = math.inf
    min_burn_s: float = 0.0
    max_burn_s: float = math.inf
    min_coast_s: float = 0.0
    windows_s: Windows = ()
    steering: Literal["free", "local", "inertial"] = "free"
    max_turn_rad_s: float = math.inf

    def __bool__(self) -> bool:
        return self != Rules()

    @property
    def is_held(self) -> bool:
        return self.steering != "free"

    @property
    def limits_pointing(self) -> bool:
        return self.is_held or math.isfinite(self.max_turn_rad_s)

    @property
    def gap_s(self) -> float:
        return self.min_coast_s or LEAST_COAST_S

    @property
    def duty(self) -> float:
        """The largest share of a long stretch, outside the windows, for which the engine can fire."""
        return 1 / (1 + self.gap_s / self.max_burn_s)

    @property
    def windows(self) -> np.ndarray:
        return np.array(self.windows_s, dtype=float).reshape(-1, 2)

    def open_s(self, time_s: np.ndarray | float) -> np.ndarray:
        """Return how much of the time since the start lies outside the no-thrust windows."""
        closed_s = np.repeat(np.append(0.0, np.cumsum(np.diff(self.windows))), 2)[:-1]
        return time_s - np.interp(time_s, np.append(0.0, self.windows), closed_s)

    def elapsed_s(self, open_s: np.ndarray | float) -> np.ndarray:
        """Return the time by which `open_s` has passed outside the no-thrust windows."""
        closed_s = np.append(0.0, np.cumsum(np.diff(self.windows)))
        return open_s + closed_s[np.searchsorted(self.windows[:, 0] - closed_s[:-1], open_s)]

    def least_burns(self, thrust_s: float) -> int:
        return max(1, math.ceil(thrust_s / self.max_burn_s))

    def least_duration_s(self, thrust_s: float) -> float:
        """Return a lower bound on the time in which the engine can fire so long. Coasts may lie in the windows."""
        return max(thrust_s + (self.least_burns(thrust_s) - 1) * self.gap_s, float(self.elapsed_s(thrust_s)))

    @property
    def timed_fields(self) -> list[str]:
        """The names of the request's rules that are set and can lengthen a transfer."""
        given = {"max_burn_s": math.isfinite(self.max_burn_s), "min_coast_s": self.min_coast_s}
        return [f"operations.{name}" for name, is_set in (given | {"no_thrust_s": self.windows_s}).items() if is_set]


def rules_of(operations: Operations | None) -> Rules:
    """Return the rules of `operations`, whose windows must be in seconds already."""
    if operations is None:
        return Rules()
    return Rules(
        max_burns=operations.max_burns or math.inf,
        min_burn_s=operations.min_burn_s or 0.0,
        max_burn_s=operations.max_burn_s or math.inf,
        min_coast_s=operations.min_coast_s or 0.0,
        windows_s=_joined(cast(Windows, operations.no_thrust_s or ())),
        steering=operations.steering or "free",
        max_turn_rad_s=math.radians(operations.max_turn_rate_deg_s or math.inf),
    )


def with_windows_in_seconds(operations: Operations, epoch: datetime | None) -> Operations:
    """Convert the windows to seconds from the start, cutting off what lies before it. Raises `RequestError`."""
    windows = []
    for index, window in enumerate(operations.no_thrust_s or ()):
        start_s, end_s = (_seconds(instant, epoch) for instant in window)
        if end_s < start_s:
            detail = f"The window ends {start_s - end_s:g} s before it begins. Give [from, to], not a length."
            raise refusal(f"operations.no_thrust_s.{index}", detail)
        windows.append((max(start_s, 0.0), max(end_s, 0.0)))
    return operations.model_copy(update={"no_thrust_s": tuple(windows)}) if windows else operations


def _seconds(instant: Instant, epoch: datetime | None) -> float:
    if not isinstance(instant, datetime):
        return instant
    if epoch is None:
        raise refusal("epoch", "operations.no_thrust_s holds a date. Add the epoch, or give seconds from the start.")
    return round((terrestrial_days(instant) - terrestrial_days(epoch)) * DAY_S, WINDOW_DIGITS)


def _joined(windows: Windows) -> Windows:
    joined: list[tuple[float, float]] = []
    for start_s, end_s in sorted(x for x in windows if x[1] > x[0]):
        if joined and start_s <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end_s)
        else:
            joined.append((start_s, end_s))
    return tuple(joined)
