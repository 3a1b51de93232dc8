"""Checks a two-line element set, and propagates it by SGP4 to states in EME2000."""

import re
from datetime import UTC, datetime, timedelta

import erfa
import numpy as np
from sgp4 import io as tle_text
from sgp4.api import SGP4_ERRORS, Satrec
from sgp4.earth_gravity import wgs72

from solver.astro.timescale import DAY_S, J2000_JULIAN_DAY, terrestrial_days, utc_days

LINE_LENGTH, CATALOGUE_NUMBER, EPHEMERIS_TYPE, SGP4_XP_TYPE = 69, slice(2, 7), 62, "4"
DESIGNATOR, FIRST_LAUNCH_YEAR = slice(9, 17), 1957
NO_ELLIPSE, UNDERGROUND = 1, 6  # SGP4's errors; drag can end in either
# SGP4 is tried at these shares of the way to the epoch, 1% apart: a decay gives errors for longer than it took to come.
FIRST_SHARE, SAMPLES_ON_THE_WAY = 1e-6, 1400


class TleError(ValueError):
    """The lines are damaged, or give no orbit at the epoch. The message says what to do."""


def tle_epoch(lines: tuple[str, str]) -> datetime:
    satellite = _satellite(lines)
    days = satellite.jdsatepoch - J2000_JULIAN_DAY
    return datetime(2000, 1, 1, 12, tzinfo=UTC) + timedelta(days=days) + timedelta(days=satellite.jdsatepochF)


def international_designator(lines: tuple[str, str]) -> str | None:
    """Return the launch's year, its number and the piece, as in 1998-067A, or None if line 1 does not give them."""
    if not (found := re.fullmatch(r"(\d\d)(\d{3}[A-Z]{1,3}) *", lines[0][DESIGNATOR])):
        return None
    return f"{FIRST_LAUNCH_YEAR + (int(found[1]) - FIRST_LAUNCH_YEAR) % 100}-{found[2]}"


def tle_state(lines: tuple[str, str], epoch: datetime) -> tuple[np.ndarray, np.ndarray]:
    """Return the position in km and the velocity in km/s at the epoch. Raises `TleError`."""
    satellite = _satellite(lines)
    age_days = utc_days(epoch) - (satellite.jdsatepoch - J2000_JULIAN_DAY) - satellite.jdsatepochF
    # Long after a decay SGP4 gives numbers again, and no error, so the whole way to the epoch is tried.
    ages_days = age_days * np.append(0.0, np.geomspace(FIRST_SHARE, 1.0, SAMPLES_ON_THE_WAY))
    days = np.full(len(ages_days), satellite.jdsatepoch)
    codes, positions, velocities = satellite.sgp4_array(days, satellite.jdsatepochF + ages_days)
    has_failed = (codes != 0) | ~np.isfinite(np.hstack([positions, velocities])).all(axis=1)
    if has_failed.any():
        first = int(has_failed.argmax())
        raise TleError(_failure(satellite, int(codes[first]), float(ages_days[first]), tle_epoch(lines)))
    rotation = teme_to_eme2000(epoch)
    return rotation @ positions[-1], rotation @ velocities[-1]


def tle_path(lines: tuple[str, str], epoch: datetime, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return rows of position and of velocity at rising times after the epoch. Raises `TleError`."""
    satellite, days = _satellite(lines), time_s / DAY_S
    codes, positions, velocities = satellite.sgp4_array(np.full(len(days), J2000_JULIAN_DAY), utc_days(epoch) + days)
    if codes.any():
        raise TleError(f"SGP4 gives no orbit from {days[codes != 0][0]:.1f} days after the epoch.")
    rotations = teme_to_eme2000(epoch, days)
    return np.einsum("iab,ib->ia", rotations, positions), np.einsum("iab,ib->ia", rotations, velocities)


def _failure(satellite: Satrec, code: int, age_days: float, own_epoch: datetime) -> str:
    reason = SGP4_ERRORS.get(code, "the state is not finite")
    if age_days == 0:
        cause = "put the satellite below the surface" if code == UNDERGROUND else f"give SGP4 no orbit ({reason})"
        return f"Even at their own epoch these elements {cause}. Check the mean motion and the eccentricity."
    day = f"{own_epoch + timedelta(days=age_days):%Y-%m-%d}"
    remedy = f"Use a TLE from near the epoch, or an epoch near this one's, {own_epoch:%Y-%m-%d}."
    if age_days < 0:
        return f"Traced back from its own epoch, this TLE gives no orbit before about {day}. {remedy}"
    if code == UNDERGROUND or (code == NO_ELLIPSE and satellite.bstar > 0):
        return f"By SGP4 the satellite has decayed by about {day}, before the epoch. {remedy}"
    return f"SGP4 gives no orbit from about {day}: {reason}. {remedy}"


def teme_to_eme2000(epoch: datetime, days_later: np.ndarray | float = 0.0) -> np.ndarray:
    """Return the rotation from SGP4's frame to the true equinox, and back through IAU 1976/1980 to EME2000."""
    date = J2000_JULIAN_DAY, terrestrial_days(epoch) + days_later
    return erfa.pnm80(*date).mT @ erfa.rz(-erfa.eqeq94(*date), np.eye(3))


def _satellite(lines: tuple[str, str]) -> Satrec:
    if lines[0].startswith("2 ") and lines[1].startswith("1 "):
        raise TleError("Line 2 comes before line 1. Swap them.")
    for number, line in enumerate(lines, 1):
        _check_line(number, line)
    first, second = (line[CATALOGUE_NUMBER] for line in lines)
    if first != second:
        raise TleError(f"The lines are of two satellites, {first} and {second}. Copy both lines of one satellite.")
    if lines[0][EPHEMERIS_TYPE] == SGP4_XP_TYPE:
        raise TleError("Its ephemeris type is 4, for SGP4-XP, which SGP4 misreads. Give one of type 0, or a state.")
    try:
        # Only the slow reader checks the columns; the fast one would misread them in silence.
        tle_text.twoline2rv(*lines, wgs72)
    except ValueError:
        raise TleError("A field is not a number, or is out of its columns. Copy the lines again.") from None
    except (ArithmeticError, TypeError):
        raise TleError("The mean motion and the eccentricity on line 2 give no orbit. Copy it again.") from None
    return Satrec.twoline2rv(*lines)


def _check_line(number: int, line: str) -> None:
    if odd := [column for column, x in enumerate(line, 1) if not (x.isascii() and x.isprintable())]:
        raise TleError(f"Line {number} has a character that no TLE has, in column {odd[0]}. Copy it as plain text.")
    if not line.startswith(f"{number} "):
        raise TleError(f"Line {number} must start with '{number} '. Copy it again from its start.")
    if len(line) != LINE_LENGTH:
        raise TleError(f"Line {number} has {len(line)} characters, not {LINE_LENGTH}. Copy it with all its spaces.")
    if line[-1] != str(checksum := tle_text.compute_checksum(line)):
        raise TleError(f"Line {number} ends in {line[-1]}, but its checksum is {checksum}. Copy it again.")
