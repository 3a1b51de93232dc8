"""From a date in UTC to the uniform time of ephemerides."""

from datetime import UTC, datetime

import erfa

DAY_S = 86_400.0
YEAR_S = 365.25636 * DAY_S  # sidereal
J2000_JULIAN_DAY = 2_451_545.0
TT_MINUS_TAI_S = 32.184


def utc_days(epoch: datetime) -> float:
    """Days of the UTC calendar since 2000-01-01 12:00. An epoch that names no zone is in UTC."""
    aware = epoch if epoch.tzinfo else epoch.replace(tzinfo=UTC)
    return (aware - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / DAY_S


def terrestrial_days(epoch: datetime) -> float:
    """Days of Terrestrial Time since J2000. Leap seconds not yet announced count as none."""
    # The bare ufunc returns the status that the wrapper would turn into a warning for every future year.
    leap_s, _ = erfa.ufunc.dat(epoch.year, epoch.month, epoch.day, 0.0)
    return utc_days(epoch) + (float(leap_s) + TT_MINUS_TAI_S) / DAY_S
