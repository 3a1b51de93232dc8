"""The state that a two-line element set gives, in EME2000."""

from datetime import UTC, datetime, timedelta

import erfa
import numpy as np
from sgp4 import io as tle_text
from sgp4.api import SGP4_ERRORS, Satrec
from sgp4.earth_gravity import wgs72

from solver.astro.timescale import J2000_JULIAN_DAY, terrestrial_days, utc_days

LINE_LENGTH = 69


class TleError(ValueError):
    """The lines are damaged, or give no orbit at the epoch. The message says what to do."""


def tle_epoch(lines: tuple[str, str]) -> datetime:
    satellite = _satellite(lines)
    days = satellite.jdsatepoch - J2000_JULIAN_DAY
    return datetime(2000, 1, 1, 12, tzinfo=UTC) + timedelta(days=days) + timedelta(days=satellite.jdsatepochF)


def tle_state(lines: tuple[str, str], epoch: datetime) -> tuple[np.ndarray, np.ndarray]:
    """Position in km and velocity in km/s, by SGP4."""
    days, fraction = divmod(utc_days(epoch), 1.0)
    code, position, velocity = _satellite(lines).sgp4(J2000_JULIAN_DAY + days, fraction)
    if code or not np.isfinite([position, velocity]).all():
        reason = SGP4_ERRORS.get(code, "the state is not finite")
        raise TleError(f"SGP4 gives no orbit on {epoch:%Y-%m-%d}: {reason}. Use a TLE from near the epoch.")
    rotation = teme_to_eme2000(epoch)
    return rotation @ position, rotation @ velocity


def teme_to_eme2000(epoch: datetime) -> np.ndarray:
    """The rotation from SGP4's frame: to the true equinox, then back through IAU 1976/1980 precession and nutation."""
    date = J2000_JULIAN_DAY, terrestrial_days(epoch)
    return erfa.pnm80(*date).T @ erfa.rz(-erfa.eqeq94(*date), np.eye(3))


def _satellite(lines: tuple[str, str]) -> Satrec:
    for number, line in enumerate(lines, 1):
        if len(line) != LINE_LENGTH or not (line.isascii() and line.isprintable() and line.startswith(f"{number} ")):
            raise TleError(
                f"Line {number} must start with '{number} ' and have {LINE_LENGTH} ASCII characters; "
                f"it has {len(line)}. Copy it again with all its spaces."
            )
        if line[-1] != str(checksum := tle_text.compute_checksum(line)):
            raise TleError(f"Line {number} ends in {line[-1]}, but its checksum is {checksum}. Copy it again.")
    try:
        # Only the slow reader checks the columns; the fast one would misread them in silence.
        tle_text.twoline2rv(*lines, wgs72)
    except (ValueError, ArithmeticError, TypeError):
        raise TleError("The lines are not those of one satellite in the TLE's columns. Copy them again.") from None
    return Satrec.twoline2rv(*lines)
