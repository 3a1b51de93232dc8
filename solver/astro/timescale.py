"""Converts between UTC, the uniform time of ephemerides, and the seconds since the start of a transfer.

A `datetime` has no second 60. A leap second is held as 23:59:59 with `fold` set, Python's mark of a repeated time.
"""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np
from erfa import ufunc as erfa  # The bare functions do not warn of years beyond the table of leap seconds.

DAY_S = 86_400.0
YEAR_S = 365.25636 * DAY_S  # sidereal
J2000_JULIAN_DAY = 2_451_545.0
TT_MINUS_TAI_S = 32.184


def utc_days(epoch: datetime) -> float:
    """Return the days of the UTC calendar since 2000-01-01 12:00. An epoch that names no zone is in UTC."""
    aware = epoch if epoch.tzinfo else epoch.replace(tzinfo=UTC)
    return (aware - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / DAY_S


def terrestrial_days(epoch: datetime) -> float:
    """Return the days of Terrestrial Time since J2000. Leap seconds not yet announced count as none."""
    return utc_days(epoch) + (_tai_minus_utc_s(epoch) + epoch.fold + TT_MINUS_TAI_S) / DAY_S


def precedes_leap_second(utc: datetime) -> bool:
    """Return whether a leap second follows the second in which this time lies."""
    return utc.time() >= time(23, 59, 59) and _tai_minus_utc_s(utc + timedelta(days=1)) == _tai_minus_utc_s(utc) + 1


def utc_stamps(epoch: datetime, elapsed_s: np.ndarray) -> list[str]:
    """Return the UTC of each time after the epoch, in ISO 8601 to the microsecond, with leap seconds counted."""
    start = epoch.astimezone(UTC)
    *utc, _ = erfa.dtf2d(b"UTC", *start.timetuple()[:5], start.second + start.fold + start.microsecond / 1e6)
    tai_day, tai_fraction, _ = erfa.utctai(*utc)
    days, seconds = np.divmod(elapsed_s, DAY_S)  # Whole days kept apart preserve microseconds over decades.
    *utc, _ = erfa.taiutc(tai_day + days, tai_fraction + seconds / DAY_S)
    *calendar, clock, _ = erfa.d2dtf(b"UTC", 6, *utc)
    rows = zip(*(column.tolist() for column in (*calendar, clock)), strict=True)
    return ["{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}".format(*day, *time_of_day) for *day, time_of_day in rows]


def _tai_minus_utc_s(day: date) -> float:
    return float(erfa.dat(day.year, day.month, day.day, 0.0)[0])
