"""The schema of a request's `operations`: the rules that an engine and its operators put on a plan."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from solver.request.durations import read_duration
from solver.request.quantities import NUMBER, SECONDS, WORD, Date, Duration, optional
from solver.request.spellings import read_date, read_whole, shown
from solver.request.validation import Section, refusal

MAX_WINDOWS, MAX_BURNS = 1000, 100_000
LATEST_S = 1e15
_WINDOW_REMEDY = "Give a list of [from, to] pairs, such as [[0, 43200]], as times from the start or as UTC dates."

Instant = float | Date
Pause = Annotated[float, Field(ge=0, le=LATEST_S), SECONDS]


def _read_instant(value: object) -> Instant:
    """Read a time from the start, or else a date. A number is seconds, even in quotes."""
    try:
        seconds = read_duration(value)
    except ValueError:
        try:
            return read_date(value)
        except ValueError:
            if isinstance(value, datetime) or (isinstance(value, str) and any(mark in value[1:] for mark in "-/:")):
                raise  # It was meant as a date.
            raise ValueError(f"{shown(value)} is neither a duration nor a date. {_WINDOW_REMEDY}") from None
    if not 0 <= seconds <= LATEST_S:
        raise ValueError(f"{shown(value)} is not a time in the transfer. Count seconds from its start, which is 0.")
    return seconds


def _read_window(value: object) -> tuple[Instant, Instant]:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        raise ValueError(f"{shown(value).capitalize()} is no pair of times. {_WINDOW_REMEDY}")
    return _read_instant(value[0]), _read_instant(value[1])


def _read_windows(value: object) -> object:
    """Read a list of windows, taking a single pair of times as one window."""
    if not isinstance(value, list | tuple):
        raise ValueError(f"{shown(value)} is no list. {_WINDOW_REMEDY}")
    if len(value) > MAX_WINDOWS:
        raise ValueError(f"There are {len(value)} windows. Give at most {MAX_WINDOWS}, by joining neighbours.")
    return [value] if len(value) == 2 and not any(isinstance(x, list | tuple) for x in value) else value


Window = Annotated[tuple[Instant, Instant], BeforeValidator(_read_window)]
BurnCount = Annotated[int, Field(ge=1, le=MAX_BURNS), BeforeValidator(read_whole)]


class Operations(Section):
    """Rules that the plan is optimised under. With any of them the engine is either off or at full thrust."""

    max_burns: BurnCount | None = optional("The most starts of the engine.")
    max_burn_s: Duration | None = optional("The longest that a burn may last.")
    min_burn_s: Pause | None = optional("The shortest that a burn may last.")
    min_coast_s: Pause | None = optional("The least time between two burns. Default: 1 s.")
    no_thrust_s: Annotated[tuple[Window, ...], BeforeValidator(_read_windows)] | None = optional(
        f"Up to {MAX_WINDOWS} [from, to] with the engine off: seconds from the start, or UTC dates."
    )
    steering: Annotated[Literal["free", "local", "inertial"], WORD] | None = optional(
        "One direction for each burn: in the local frame, or among the stars. Default: free."
    )
    max_turn_rate_deg_s: Annotated[float, Field(ge=1e-9, le=1e4), NUMBER] | None = optional(
        "How fast the thrust may turn among the stars, in a burn and between two."
    )

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.min_burn_s is not None and self.max_burn_s is not None and self.min_burn_s > self.max_burn_s:
            cause = f"{self.min_burn_s:g} s is more than max_burn_s, {self.max_burn_s:g} s, so no burn can keep both."
            remedy = f"Lower it to {self.max_burn_s:g} or less, or raise max_burn_s to {self.min_burn_s:g} or more."
            raise refusal("min_burn_s", f"{cause} {remedy}")
        return self
