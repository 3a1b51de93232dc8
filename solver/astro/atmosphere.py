"""The density of the air against height alone."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pymsis
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

FLATTENING, TURN_RAD_S = 1 / 298.257, 7.292115e-5  # of the Earth, with which the air turns
USUAL_FLUX_SFU, USUAL_AP = 150.0, 15.0
# A spline through these is within 2% of NRLMSISE-00 above 150 km.
HEIGHTS_KM = (0, 40, 70, 90, 100, 110, 120, 135, 150, 175, 200, 250, *range(300, 1001, 100), 1200, 1500, 2000)
MONTHS, LONGITUDES, LATITUDES = 12, 4, 4  # over which the mean is taken, to about 1%
LOWEST_STORM_KM = 125.0  # below it a storm hardly changes the density, and a great one breaks the model
DIGITS = 4


@dataclass(frozen=True)
class Atmosphere:
    """A not-a-knot cubic spline through the logarithm of the density, with no air above the last row."""

    altitude_km: tuple[float, ...]
    density_kg_m3: tuple[float, ...]

    @cached_property
    def spline(self) -> "CubicSpline":
        from scipy.interpolate import CubicSpline  # Here, so that `import thrustarc` does not wait for SciPy.

        return CubicSpline(self.altitude_km, np.log(self.density_kg_m3))

    def density(self, height_km: ArrayLike) -> np.ndarray:
        """Below the first row it is that row's."""
        low, high = self.altitude_km[0], self.altitude_km[-1]
        return np.exp(self.spline(np.clip(height_km, low, high))) * (np.asarray(height_km) < high)


@lru_cache(maxsize=64)
def mean_atmosphere(flux_sfu: float = USUAL_FLUX_SFU, ap: float = USUAL_AP) -> Atmosphere:
    """NRLMSISE-00's mean over the globe, the day and the year."""
    heights_km = np.array(HEIGHTS_KM, dtype=float)
    is_low = heights_km < LOWEST_STORM_KM
    means = *_means(heights_km[is_low], flux_sfu, min(ap, USUAL_AP)), *_means(heights_km[~is_low], flux_sfu, ap)
    return Atmosphere(tuple(heights_km.tolist()), tuple(float(f"{mean:.{DIGITS}g}") for mean in means))


def _means(heights_km: np.ndarray, flux_sfu: float, ap: float) -> np.ndarray:
    """With the indices given, pymsis downloads nothing."""
    dates = np.array([f"2001-{month:02}-15T{2 * month - 1:02}" for month in range(1, MONTHS + 1)], "datetime64[s]")
    sines, weights = np.polynomial.legendre.leggauss(LATITUDES)
    places = np.arange(LONGITUDES) * 360 / LONGITUDES, np.degrees(np.arcsin(sines)), heights_km
    flux = np.full(MONTHS, flux_sfu)
    grid = pymsis.calculate(dates, *places, flux, flux, np.full((MONTHS, 7), ap), version=0)[..., 0].astype(float)
    return np.average(grid.mean(axis=(0, 1)), axis=0, weights=weights)
