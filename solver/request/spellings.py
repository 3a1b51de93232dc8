"""Reads a number, a switch, a word or a date in the ordinary ways that people type them.

Each reader raises `ValueError` with the remedy where the text is wrong or could mean two things.
"""

import calendar
import math
import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from dateutil import parser as date_parser

from solver.astro.timescale import precedes_leap_second

FIRST_YEAR, LAST_YEAR = 1900, 2200  # where the Sun's ephemeris holds
SHOWN_CHARACTERS = 40
SURROGATE = re.compile("[\ud800-\udfff]")
HALF_SURROGATE = "The text holds half of a surrogate pair, which is no character. Remove it."

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
# A single comma with no point, as in 35,786, may be a decimal comma, so it is not among these.
_GROUPED_NUMBER = re.compile(
    r"[+-]?[1-9]\d{0,2}((,\d{3}){2,}(\.\d*)?|,\d{3}\.\d*|([ '\u2019]\d{3})+(\.\d*)?)", re.ASCII
)
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(?=$|[T ])")
_SECOND_60 = re.compile(r"(?:(?<=:\d\d:)|(?<=T\d{4}))60(?!\d)", re.IGNORECASE)
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_SWITCHES = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)
_DATE_REMEDY = "Write it in ISO 8601, such as 2027-03-20T12:00:00Z."


def shown(value: object) -> str:
    """Return a value as a message may quote it: short, on one line and safe to encode."""
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    if isinstance(value, str):
        return repr(value if len(value) <= SHOWN_CHARACTERS else value[:SHOWN_CHARACTERS] + "...")
    if isinstance(value, int | float):
        return f"{value:.12g}" if not abs(value) > 1e300 else "a huge number"
    return "an object" if isinstance(value, dict) else "a list" if isinstance(value, list | tuple) else "this value"


def tidy(text: str) -> str:
    """Return the text with plain characters for typographic ones, single spaces, and none at its ends."""
    plain = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "").replace("\ufeff", "")
    return " ".join(plain.split())


def read_word(value: object) -> object:
    """Read the name of a field or a choice, so that `Min Time` and `min-time` are `min_time`."""
    return re.sub("[ -]", "_", tidy(value).lower()) if isinstance(value, str) else value


def read_number(value: object) -> float:
    if isinstance(value, str):
        number = _number_from_text(value)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = math.inf if abs(value) > 1e300 else float(value)
    else:
        raise ValueError(f"Give a number, not {shown(value)}.")
    if not math.isfinite(number):
        raise ValueError("Give a finite number, not NaN, an infinity or one too large to hold.")
    return number


def read_whole(value: object) -> int:
    if not (number := read_number(value)).is_integer():
        raise ValueError(f"{shown(value)} is not a whole number. Give {math.floor(number)} or {math.ceil(number)}.")
    return int(number)


def _number_from_text(value: str) -> float:
    text = tidy(value)
    # Tidying turns a superscript into a digit, and so ten squared into 102.
    if not any(character.isdigit() and not character.isdecimal() for character in value):
        if _GROUPED_NUMBER.fullmatch(text):
            return float(re.sub("[, '\u2019]", "", text))
        if _NUMBER.fullmatch(text):
            return float(text)
    if re.search(r"\d,\d", text):
        cause = f"{shown(value)} has a decimal comma or a thousands separator."
        remedy = "Write a point for decimals and no separator, such as 1234.5."
        raise ValueError(f"{cause} {remedy}")
    raise ValueError(f"{shown(value)} is not a number. Write digits alone, in the unit that the field's name gives.")


def read_switch(value: object) -> bool:
    if isinstance(value, int) and value in (0, 1):
        return bool(value)
    if isinstance(value, str) and tidy(value).lower() in _SWITCHES:
        return _SWITCHES[tidy(value).lower()]
    raise ValueError(f"Give true or false, not {shown(value)}.")


def read_text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"Give text in quotes, not {shown(value)}.")
    if SURROGATE.search(value):
        raise ValueError(HALF_SURROGATE)
    return value.strip()


def read_line(value: object) -> str:
    """Read a label as one line without control characters, so that it cannot break a terminal's or a file's layout."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", _COLOUR_CODE.sub("", read_text(value)))
    return " ".join(unicodedata.normalize("NFC", text).split())


def read_date(value: object) -> datetime:
    """Return an instant in UTC, which is also the zone of a date that names none. `fold` marks a leap second."""
    if isinstance(value, datetime):
        utc = _in_utc(value)
        return utc.replace(fold=utc.fold and precedes_leap_second(utc))
    if not isinstance(value, str) or len(value) > 100:
        raise ValueError(f"Give a date in quotes, not {shown(value)}. {_DATE_REMEDY}")
    utc, is_leap = _in_utc(_date_from_text(tidy(value))), bool(_SECOND_60.search(tidy(value)))
    if is_leap and not precedes_leap_second(utc):
        raise ValueError(f"{shown(value)} is not one of UTC's leap seconds. Give seconds under 60.")
    return utc.replace(fold=is_leap)


def _in_utc(date: datetime) -> datetime:
    if not FIRST_YEAR <= date.year <= LAST_YEAR:
        raise ValueError(f"The year is {date.year}. Give one from {FIRST_YEAR} to {LAST_YEAR}.")
    utc = date.replace(tzinfo=UTC) if date.tzinfo is None else date.astimezone(UTC)
    return utc if utc.year == date.year else _in_utc(utc)


def _date_from_text(typed: str) -> datetime:
    # dateutil reads UTC+2 the POSIX way, as two hours behind. UTCG is STK's name for a date in UTC.
    text = re.sub(r" ?(UTC|GMT) ?(?=[+-]\d)", "", typed.upper()).replace("UTCG", "UTC")
    text = _SECOND_60.sub("59", _DAY_OF_YEAR.sub(_calendar_date, text))
    with suppress(ValueError):
        # Python would take any character after the date as the start of the time, even the sign of an offset.
        if not re.match(r"\d{4}-\d\d-\d\d[^T ]", text):
            return datetime.fromisoformat(text)
    readings = set()
    for day_first in (False,) if re.match(r"\d{4}", text) else (False, True):
        try:
            # Two defaults show up a missing day, month or year.
            one, other = (
                date_parser.parse(text, default=default, dayfirst=day_first, tzinfos=_zone)
                for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
            )
        except _UnknownZoneError as error:
            raise ValueError(f"{error} is not UTC or an offset from it. {_DATE_REMEDY}") from None
        except (ValueError, ArithmeticError):
            raise ValueError(f"{shown(typed)} is not a date. {_DATE_REMEDY}") from None
        if one != other or f"{one.year:04}" not in text:
            raise ValueError(f"{shown(typed)} needs a day, a month and a year of four digits. {_DATE_REMEDY}")
        readings.add(one)
    if len(readings) > 1:
        either = " or ".join(f"{date:%Y-%m-%d}" for date in sorted(readings))
        raise ValueError(f"{shown(typed)} is ambiguous: it may be {either}. {_DATE_REMEDY}")
    return readings.pop()


def _calendar_date(match: re.Match[str]) -> str:
    """Convert a CCSDS day of the year, such as 2027-079, to a calendar date."""
    year, day = int(match[1]), int(match[2])
    if year < 1 or not 1 <= day <= 365 + calendar.isleap(year):
        raise ValueError(f"The year {year} has no day {day}. {_DATE_REMEDY}")
    return (datetime(year, 1, 1) + timedelta(days=day - 1)).date().isoformat()


class _UnknownZoneError(Exception):
    """The date names a zone that is ambiguous, such as CST, or a time scale, such as TAI."""


def _zone(name: str | None, offset_s: int | None) -> tzinfo | None:
    if name not in (None, "UTC", "GMT", "Z", "UT"):
        raise _UnknownZoneError(name)
    return timezone(timedelta(seconds=offset_s or 0))
