"""Gives the positions of the Sun and the Moon and the equator of date, from ERFA's analytic series."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache

import erfa
import numpy as np
from numpy.typing import ArrayLike

from solver.astro.timescale import DAY_S, J2000_JULIAN_DAY, terrestrial_days

AU_KM = 149_597_870.7
LIGHT_TIME_S = 499.0
LAST_YEAR = 2099  # of ERFA's series for the Sun and the Moon
# A cubic between knots this far apart is within a kilometre of the Sun's series, and ten metres of the Moon's.
KNOT_DAYS = {"sun": 1.5, "moon": 0.125}
KNOTS_AT_ONCE, KEPT_RUNS = 16, 4096  # ERFA's series are slow, so their values are cached in runs of knots.


@dataclass(frozen=True)
class Sky:
    """The sky from an epoch on, in the model's frame: EME2000, or the true equator and equinox of the epoch."""

    epoch: datetime
    is_of_date: bool = False

    @cached_property
    def frame(self) -> np.ndarray:
        """The rotation from EME2000 to the model's frame."""
        return erfa.pnm80(J2000_JULIAN_DAY, terrestrial_days(self.epoch)) if self.is_of_date else np.eye(3)

    def motion(self, body: str, time_s: ArrayLike) -> np.ndarray:
        """Return a body's geocentric position, velocity and acceleration on the first axis, by Hermite's cubic."""
        step_days = KNOT_DAYS[body]
        before, share = np.divmod((terrestrial_days(self.epoch) + np.asarray(time_s, float) / DAY_S) / step_days, 1.0)
        knots = np.unique([before, before + 1])
        place, per_day = (AU_KM * rows @ self.frame.T for rows in _series(body, knots))
        left, s, step_s = np.searchsorted(knots, before), share[..., None], step_days * DAY_S
        chord, first, last = place[left + 1] - place[left], step_days * per_day[left], step_days * per_day[left + 1]
        square, cube = 3 * chord - 2 * first - last, first + last - 2 * chord
        position = place[left] + s * (first + s * (square + s * cube))
        velocity, acceleration = first + s * (2 * square + 3 * s * cube), 2 * square + 6 * s * cube
        return np.array([position, velocity / step_s, acceleration / step_s**2])

    def apparent_sun_km(self, time_s: ArrayLike) -> np.ndarray:
        """Return where the Sun was one light time ago, which accounts for the aberration of its light."""
        return self.motion("sun", np.asarray(time_s, float) - LIGHT_TIME_S)[0]


def _series(body: str, knots: np.ndarray) -> np.ndarray:
    """Return the body's positions in au at these knots, and its velocities in au a day."""
    runs, within = np.divmod(np.nan_to_num(knots, posinf=0, neginf=0), KNOTS_AT_ONCE)
    distinct, which = np.unique(runs, return_inverse=True)
    kept = np.array([_run_of_knots(body, run) for run in distinct.tolist()]).reshape(-1, 2, KNOTS_AT_ONCE, 3)
    return kept[which, :, within.astype(int)].swapaxes(0, 1)


@lru_cache(maxsize=KEPT_RUNS)
def _run_of_knots(body: str, run: float) -> np.ndarray:
    """Evaluate ERFA's series at one run of knots, by the bare ufuncs, which do not warn of a distant date."""
    days = (run * KNOTS_AT_ONCE + np.arange(KNOTS_AT_ONCE)) * KNOT_DAYS[body]
    if body == "moon":
        moon = erfa.ufunc.moon98(J2000_JULIAN_DAY, days)
        return np.array([moon["p"], moon["v"]])
    earth, _, _ = erfa.ufunc.epv00(J2000_JULIAN_DAY, days)
    return -np.array([earth["p"], earth["v"]])
