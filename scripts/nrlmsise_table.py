"""Writes the table of mean densities that `solver.astro.atmosphere` reads: `python -m scripts.nrlmsise_table`.

The model is NRLMSISE-00 (Picone, Hedin, Drob and Aikin, 2002), run by pymsis. That package also holds MSIS 2, which
may not be used commercially, so it is a development dependency and only its version 0 is called.
"""

from itertools import product

import numpy as np
import pymsis

from solver.astro.atmosphere import DIGITS, TABLE_FILE, USUAL_AP

# A spline through these is within 2% of NRLMSISE-00 above 150 km.
HEIGHTS_KM = (0, 40, 70, 90, 100, 110, 120, 135, 150, 175, 200, 250, *range(300, 1001, 100), 1200, 1500, 2000)
# Each spans what a request may ask for, and holds the default.
FLUXES_SFU = (*range(50, 100, 10), *range(100, 401, 25))
APS = (0, 2, 4, 7, 10, 15, 22, 32, 48, 67, 94, 130, 170, 210, 250, 290, 330, 365, 400)
MONTHS, LONGITUDES, LATITUDES = 12, 4, 4  # over which the mean is taken, to about 1%
LOWEST_STORM_KM = 125.0  # below it a storm hardly changes the density, and a great one breaks the model


def mean_densities_kg_m3(flux_sfu: float, ap: float) -> np.ndarray:
    """Return the mean density over the globe, the day and the year, at each of `HEIGHTS_KM`."""
    heights_km = np.array(HEIGHTS_KM, dtype=float)
    is_low = heights_km < LOWEST_STORM_KM
    return np.append(_means(heights_km[is_low], flux_sfu, min(ap, USUAL_AP)), _means(heights_km[~is_low], flux_sfu, ap))


def _means(heights_km: np.ndarray, flux_sfu: float, ap: float) -> np.ndarray:
    """Average by Gauss-Legendre quadrature in latitude. With the indices given, pymsis downloads nothing."""
    dates = np.array([f"2001-{month:02}-15T{2 * month - 1:02}" for month in range(1, MONTHS + 1)], "datetime64[s]")
    sines, weights = np.polynomial.legendre.leggauss(LATITUDES)
    places = np.arange(LONGITUDES) * 360 / LONGITUDES, np.degrees(np.arcsin(sines)), heights_km
    flux = np.full(MONTHS, flux_sfu)
    grid = pymsis.calculate(dates, *places, flux, flux, np.full((MONTHS, 7), ap), version=0)[..., 0].astype(float)
    return np.average(grid.mean(axis=(0, 1)), axis=0, weights=weights)


def main() -> None:
    lines = [",".join(["flux_sfu", "ap", *map(str, HEIGHTS_KM)])]
    for flux_sfu, ap in product(FLUXES_SFU, APS):
        densities = (f"{density:.{DIGITS}g}" for density in mean_densities_kg_m3(flux_sfu, ap))
        lines.append(",".join([str(flux_sfu), str(ap), *densities]))
    TABLE_FILE.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
