"""Converts a date in UTC to the uniform time of ephemerides.

A `datetime` has no second 60. A leap second is held as 23:59:59 with `fold` set, Python's mark of a repeated time.
"""

from datetime import UTC, date, datetime, time, timedelta

import erfa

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


def _tai_minus_utc_s(day: date) -> float:
    # The bare ufunc returns the status that the wrapper would turn into a warning for every future year.
    return float(erfa.ufunc.dat(day.year, day.month, day.day, 0.0)[0])
