"""The base of each section of a request. It accepts other spellings of names, and words each error with a remedy."""

import difflib
import re
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from solver.errors import FieldError, RequestError
from solver.request.spellings import SHOWN_CHARACTERS, read_word, shown

MAX_REPORTED_ERRORS = 20
WHOLE_REQUEST = "request"
NEAR = 0.65  # From this share of matching letters on, one name is taken for a misspelling of another.
LEAST_WORD, VAGUE_WORDS = 3, ("max", "min", "deg", "rad")  # Shorter words, and these, do not make names near.
# What to say for each of pydantic's kinds of error.
_REMEDIES = {
    "missing": "This field is required. Add it.",
    "model_type": "Give a JSON object, in curly brackets, not {given}.",
    "literal_error": "{given} is not a choice. Give {expected}.",
    "greater_than_equal": "{given} is too small. Give at least {ge:g}.",
    "greater_than": "{given} is too small. Give more than {gt:g}.",
    "less_than_equal": "{given} is too large. Give at most {le:g}.",
    "less_than": "{given} is too large. Give less than {lt:g}, since the orbit must be closed.",
    "tuple_type": "Give a list, in square brackets, not {given}.",
    "string_too_long": "The text is too long. Give at most {max_length} characters.",
}


class Section(BaseModel):
    """A JSON object of a request. Its validators raise `RequestError` with field names relative to it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _read_names(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields: dict[str, Any] = {}
        errors = []
        for key, value in data.items():
            name = str(read_word(key))
            if name in fields:
                errors.append(FieldError(name, "This field is given twice, in two spellings. Keep one."))
            elif name not in cls.model_fields:
                errors.append(FieldError(shown(name)[1:-1], cls.unknown_field_advice(name)))
            else:
                fields[name] = value
            if len(errors) == MAX_REPORTED_ERRORS:
                break
        if errors:
            raise RequestError(*errors)
        return {name: value for name, value in fields.items() if value is not None}

    @classmethod
    def unknown_field_advice(cls, name: str) -> str:
        for section, field in cls.model_fields.items():
            kinds = field.annotation, *get_args(field.annotation)
            if any(name in getattr(kind, "model_fields", ()) for kind in kinds):
                return f"Unknown field here. Move it into a section, as in {section}.{name}."
        hint = f"The nearest known name is {near}; the" if (near := nearest(name, cls.model_fields)) else "The"
        return f"Unknown field. {hint} fields here are {', '.join(cls.model_fields)}."


SectionT = TypeVar("SectionT", bound=Section)


def refusal(field: str, detail: str) -> RequestError:
    return RequestError(FieldError(field, detail))


def nearest(name: str, known: Iterable[str]) -> str | None:
    """Return the known name that shares most letters or a word with this one, or None if none is near."""
    name = name[:SHOWN_CHARACTERS]
    words = [word for word in re.split("[_ -]", name) if len(word) >= LEAST_WORD and word not in VAGUE_WORDS]

    def nearness(other: str) -> float:
        shares_word = any(part.startswith(word) for word in words for part in re.split("[_-]", other))
        # A name typed without its unit is nearer than a short one that happens to share letters.
        is_start = bool(name) and other.startswith(name)
        return is_start + NEAR * shares_word + difflib.SequenceMatcher(None, name, other).ratio()

    return best if nearness(best := max(known, key=nearness)) >= NEAR else None


def parse(model: type[SectionT], data: object) -> SectionT:
    try:
        return model.model_validate(data)
    except ValidationError as invalid:
        errors = [error for details in invalid.errors() for error in _field_errors(details)]
        raise RequestError(*errors[:MAX_REPORTED_ERRORS]) from None


def _field_errors(details: ErrorDetails) -> Iterator[FieldError]:
    path = [str(part) for part in details["loc"]]
    cause = details.get("ctx", {}).get("error")
    if isinstance(cause, RequestError):
        for error in cause.errors:
            yield FieldError(".".join(filter(None, [*path, error.field])) or WHOLE_REQUEST, error.detail)
    else:
        remedy = _REMEDIES.get(details["type"], "{message}.")
        detail = remedy.format(given=shown(details["input"]), message=details["msg"], **details.get("ctx", {}))
        yield FieldError(".".join(path) or WHOLE_REQUEST, str(cause or detail))
