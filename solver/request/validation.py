"""What every part of a request shares: forgiving names, and faults that name the field and the remedy."""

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
NEAR = 0.65  # the share of two names' letters that match, from which one is a slip for the other
LEAST_WORD, VAGUE_WORDS = 3, ("max", "min", "deg", "rad")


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
            if any(
                name in getattr(kind, "model_fields", ()) for kind in (field.annotation, *get_args(field.annotation))
            ):
                return f"Unknown field here. Move it into a section, as in {section}.{name}."
        hint = f"The nearest known name is {near}; the" if (near := nearest(name, cls.model_fields)) else "The"
        return f"Unknown field. {hint} fields here are {', '.join(cls.model_fields)}."


SectionT = TypeVar("SectionT", bound=Section)


def refusal(field: str, detail: str) -> RequestError:
    return RequestError(FieldError(field, detail))


def nearest(name: str, known: Iterable[str]) -> str | None:
    """None unless one is near: much the same letters, or a word of the name in it."""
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
        yield FieldError(".".join(path) or WHOLE_REQUEST, str(cause) if cause else _remedy(details))


def _remedy(details: ErrorDetails) -> str:
    context, given = details.get("ctx", {}), shown(details["input"])
    match details["type"]:
        case "missing":
            return "This field is required. Add it."
        case "model_type":
            return f"Give a JSON object, in curly brackets, not {given}."
        case "literal_error":
            return f"{given} is not a choice. Give {context['expected']}."
        case "greater_than_equal":
            return f"{given} is too small. Give at least {context['ge']:g}."
        case "greater_than":
            return f"{given} is too small. Give more than {context['gt']:g}."
        case "less_than_equal":
            return f"{given} is too large. Give at most {context['le']:g}."
        case "less_than":
            return f"{given} is too large. Give less than {context['lt']:g}, since the orbit must be closed."
        case "tuple_type":
            return f"Give a list, in square brackets, not {given}."
        case "string_too_long":
            return f"The text is too long. Give at most {context['max_length']} characters."
    return f"{details['msg']}."
