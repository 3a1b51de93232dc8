"""How names and durations are shown to people."""

import math

from anyascii import anyascii

from solver.result.schema import Solution, Trade

_TIME_UNITS = (("d", 86400.0), ("h", 3600.0), ("min", 60.0))


def one_line(text: str) -> str:
    """The text without line breaks, terminal escapes, direction overrides or other invisible characters."""
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())


def ascii_line(text: str) -> str:
    """`one_line` for formats that allow only ASCII: other scripts are spelled in Latin letters."""
    return one_line(anyascii(text))


def name_of(result: Solution | Trade) -> str:
    """The transfer's name on one line; empty if it has none."""
    return one_line(result.request.get("name") or "")


def significant(value: float, figures: int = 5) -> str:
    """At least this many significant figures, and every digit before the point."""
    if abs(value) < 1e-4:
        return f"{value:.1e}" if value else "0"
    return f"{value:,.{max(0, figures - 1 - math.floor(math.log10(abs(value))))}f}"


def time_unit(duration_s: float) -> tuple[str, float]:
    """The largest unit of which the duration holds at least three, and its length in seconds."""
    return next((unit for unit in _TIME_UNITS if duration_s >= 3 * unit[1]), ("s", 1.0))


def format_duration(duration_s: float) -> str:
    symbol, unit_s = time_unit(duration_s)
    return f"{duration_s / unit_s:,.2f} {symbol}"
