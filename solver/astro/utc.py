"""Seconds from the start of a transfer as UTC."""

from datetime import UTC, datetime

import numpy as np
from erfa import ufunc as erfa  # The bare functions do not warn of years beyond the table of leap seconds.


def utc_stamps(epoch: datetime, elapsed_s: np.ndarray) -> list[str]:
    """ISO 8601 times to the microsecond, with the known leap seconds counted."""
    start = epoch.astimezone(UTC)
    *utc, _ = erfa.dtf2d(b"UTC", *start.timetuple()[:5], start.second + start.fold + start.microsecond / 1e6)
    tai_day, tai_fraction, _ = erfa.utctai(*utc)
    days, seconds = np.divmod(elapsed_s, 86400.0)  # Whole days kept apart preserve microseconds over decades.
    *utc, _ = erfa.taiutc(tai_day + days, tai_fraction + seconds / 86400.0)
    *date, clock, _ = erfa.d2dtf(b"UTC", 6, *utc)
    return [
        f"{year:04d}-{month:02d}-{day:02d}T{hour:02d}:{minute:02d}:{second:02d}.{microsecond:06d}"
        for year, month, day, (hour, minute, second, microsecond) in zip(
            *(column.tolist() for column in (*date, clock)), strict=True
        )
    ]
