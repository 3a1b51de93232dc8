"""The built-in central bodies, and standard gravity."""

from dataclasses import dataclass

G0_KM_S2 = 9.80665e-3


@dataclass(frozen=True)
class Body:
    mu_km3_s2: float
    radius_km: float
    j2: float


BODIES = {
    "earth": Body(398600.4418, 6378.137, 1.08262668e-3),
    "moon": Body(4902.8, 1737.4, 2.033e-4),
    "mars": Body(42828.37, 3396.19, 1.9555e-3),
    "sun": Body(132712440018.0, 695700.0, 0.0),
}
