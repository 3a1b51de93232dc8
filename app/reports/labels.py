"""Formats names, numbers and durations for people to read."""

import math
import re

from anyascii import anyascii

from solver.request.durations import time_unit
from solver.result.schema import Solution, Trade

PLOT_NAMES = ("trajectory", "elements", "apsides", "angles", "mass", "control", "steering", "burns", "switching")
TRADE_PLOT, IMAGE_FORMATS = "trade", ("png", "svg")
_STEM_CHARACTERS = 60
_LARGEST_WITH_DECIMALS = 1e6  # Round the Sun, fractions of a kilometre would only crowd a table.


def one_line(text: str) -> str:
    """Return the text without line breaks, terminal escapes, direction overrides or other invisible characters."""
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())


def ascii_line(text: str) -> str:
    """Return the text as one line of ASCII, with other scripts spelled in Latin letters."""
    return one_line(anyascii(text))


def name_of(result: Solution | Trade) -> str:
    """Return the transfer's name on one line, or an empty text if it has none."""
    return one_line(result.request.get("name") or "")


def file_name(name: str | None, ending: str) -> str:
    """Return the name of a download: the job's name in ASCII letters and digits, or else "transfer"."""
    words = re.findall(r"[a-z0-9]+", ascii_line(name or "").lower())
    return ("-".join(words)[:_STEM_CHARACTERS].rstrip("-") or "transfer") + ending


def significant(value: float, figures: int = 5) -> str:
    """Format a number with at least this many significant figures, and every digit before the point."""
    if abs(value) < 1e-4:
        return f"{value:.1e}" if value else "0"
    return f"{value:,.{max(0, figures - 1 - math.floor(math.log10(abs(value))))}f}"


def figure(value: float | None, digits: int, absent: str = "none") -> str:
    return absent if value is None else f"{value:z,.{digits if abs(value) < _LARGEST_WITH_DECIMALS else 0}f}"


def format_duration(duration_s: float) -> str:
    symbol, unit_s = time_unit(duration_s)
    return f"{duration_s / unit_s:,.2f} {symbol}"
