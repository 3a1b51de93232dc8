"""Reads a length of time as people type it (seconds, "1 d 12 h" or ISO 8601), and picks a unit to show it in."""

import re
from datetime import timedelta

from solver.request.spellings import read_number, shown, tidy

_UNITS = {
    1.0: "s sec secs second seconds",
    60.0: "min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    86400.0: "d day days",
    604800.0: "w wk wks week weeks",
    31557600.0: "y yr yrs year years",  # Julian
}
_UNIT_S = {word: unit_s for unit_s, words in _UNITS.items() for word in words.split()}
_SHOWN_UNITS = (("d", 86400.0), ("h", 3600.0), ("min", 60.0))
_TERM = re.compile(r"([\d.](?:[\d.,' ]*[\d.])?(?:e[+-]?\d+)?) ?([a-z]+),? ?", re.ASCII)
_ISO_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ISO = re.compile("P(?!$)(?:#Y)?(?:#M)?(?:#W)?(?:#D)?(?:T(?!$)(?:#H)?(?:#M)?(?:#S)?)?".replace("#", _ISO_NUMBER), re.A)
_LONGEST_TEXT = 100
_REMEDY = 'Give seconds, a number with a unit (s, min, h, d, w or yr) such as "7 h", or ISO 8601 such as "P30D".'


def read_duration(value: object) -> float:
    """Return the duration in seconds, or raise `ValueError` with the remedy."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT or not re.search("[a-df-zA-DF-Z:]", value):
        return read_number(value)
    if any(character.isdigit() and not character.isdecimal() for character in value):
        return read_number(value)
    text = tidy(value)
    if iso := _ISO.fullmatch(text.upper()):
        if float((iso[2] or "0").replace(",", ".")):
            raise ValueError(f"{shown(value)} counts months, which differ in length. Give days, or PT1M for a minute.")
        units = "y", "d", "w", "d", "h", "min", "s"
        return sum(float(x.replace(",", ".")) * _UNIT_S[unit] for x, unit in zip(iso.groups("0"), units, strict=True))
    return read_number(sum(read_number(number) * _UNIT_S[unit] for number, unit in _terms(text.lower(), value)))


def _terms(text: str, typed: str) -> list[tuple[str, str]]:
    terms = _TERM.findall(text)
    if any(unit in ("m", "mo", "month", "months") for _, unit in terms):
        raise ValueError(f"{shown(typed)} may mean minutes or months, and months differ in length. Write min, or d.")
    if _TERM.sub("", text) or any(unit not in _UNIT_S for _, unit in terms):
        raise ValueError(f"{shown(typed)} is not a duration. {_REMEDY}")
    return terms


def time_unit(duration_s: float) -> tuple[str, float]:
    """Return the largest unit of which the duration holds at least three, and its length in seconds."""
    return next((unit for unit in _SHOWN_UNITS if duration_s >= 3 * unit[1]), ("s", 1.0))
