"""The density of Earth's air as a function of height alone: a user's table, or the mean of NRLMSISE-00."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

FLATTENING, TURN_RAD_S = 1 / 298.257, 7.292115e-5  # of the Earth, with which the air turns
USUAL_FLUX_SFU, USUAL_AP = 150.0, 15.0
# Densities in kg/m³, with a row for each F10.7 and Ap and a column for each height in km, by scripts/nrlmsise_table.py.
TABLE_FILE, DIGITS = Path(__file__).parent / "data" / "nrlmsise00.csv", 4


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
        """Return the density in kg/m³. Below the first row it is constant."""
        low, high = self.altitude_km[0], self.altitude_km[-1]
        return np.exp(self.spline(np.clip(height_km, low, high))) * (np.asarray(height_km) < high)


@lru_cache(maxsize=64)
def mean_atmosphere(flux_sfu: float = USUAL_FLUX_SFU, ap: float = USUAL_AP) -> Atmosphere:
    """Return NRLMSISE-00's mean over the globe, the day and the year, by monotone cubics through the table."""
    from scipy.interpolate import PchipInterpolator

    table = np.genfromtxt(TABLE_FILE, delimiter=",")
    heights_km, fluxes_sfu, aps = table[0, 2:], np.unique(table[1:, 0]), np.unique(table[1:, 1])
    logarithms = np.log(table[1:, 2:]).reshape(len(fluxes_sfu), len(aps), -1)
    densities = np.exp(PchipInterpolator(aps, PchipInterpolator(fluxes_sfu, logarithms)(flux_sfu))(ap))
    return Atmosphere(tuple(heights_km.tolist()), tuple(float(f"{density:.{DIGITS}g}") for density in densities))
