"""The types of a request's values, each with a reader of its usual spellings. The ranges only keep out nonsense."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, WithJsonSchema

from solver.request.durations import read_duration
from solver.request.spellings import read_number, read_switch, read_word

MAX_LENGTH_KM = 1e13
LIGHT_SPEED_KM_S = 299_792.458

NUMBER, WORD, SECONDS = BeforeValidator(read_number), BeforeValidator(read_word), BeforeValidator(read_duration)
Length = Annotated[float, Field(ge=1e-3, le=MAX_LENGTH_KM), NUMBER]
Offset = Annotated[float, Field(ge=-MAX_LENGTH_KM, le=MAX_LENGTH_KM), NUMBER]
Speed = Annotated[float, Field(ge=-LIGHT_SPEED_KM_S, le=LIGHT_SPEED_KM_S), NUMBER]
Angle = Annotated[float, Field(ge=-720, le=720), NUMBER]
Duration = Annotated[float, Field(ge=1e-3, le=1e15), SECONDS]
Switch = Annotated[bool, BeforeValidator(read_switch)]
Area = Annotated[float, Field(gt=0, le=1e10), NUMBER]


def _date_text(utc: datetime) -> str:
    text = utc.isoformat().replace("+00:00", "Z")
    return text.replace("T23:59:59", "T23:59:60") if utc.fold else text


Date = Annotated[
    datetime, PlainSerializer(_date_text, when_used="json"), WithJsonSchema({"type": "string", "format": "date-time"})
]


def optional(description: str) -> Any:
    """Declare a field that may be left out."""
    return Field(default=None, description=description)


def list_of(least: int, most: int) -> Callable[[object], object]:
    def check(value: object) -> object:
        if isinstance(value, list | tuple) and not least <= len(value) <= most:
            wanted = least if least == most else f"{least} to {most}"
            raise ValueError(f"Give a list of {wanted} numbers, not {len(value)}.")
        return value

    return check
