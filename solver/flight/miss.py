"""Measures how far a state is from an orbit that a request fixes, and says how far is allowed."""

import math

import numpy as np
from numpy.typing import ArrayLike

from solver.astro.elements import angle_past_node_rad, conic
from solver.astro.orbit import Orbit

LEAST_ALLOWED_MISS, REVOLUTIONS_AT_LEAST_MISS = 1e-5, 20.0  # Beyond so many, the allowance grows in proportion.


def allowed_miss(revolutions: float) -> float:
    return LEAST_ALLOWED_MISS * max(1.0, revolutions / REVOLUTIONS_AT_LEAST_MISS)


def misses(orbit: Orbit, position_km: ArrayLike, velocity_km_s: ArrayLike, mu: float) -> dict[str, float]:
    """Return the miss of each fixed element, under its name in a request.

    A length's is relative to the semi-major axis, an apoapsis's to itself. An angle's is in radians, times sin i for
    the node and times e for the periapsis. Where size and shape are fixed, all four of their measures count.
    """
    position, velocity = np.asarray(position_km, float), np.asarray(velocity_km_s, float)
    if orbit.position_km is not None and orbit.velocity_km_s is not None:
        found = {
            "position_km": math.dist(position, orbit.position_km) / math.hypot(*position),
            "velocity_km_s": math.dist(velocity, orbit.velocity_km_s) / math.hypot(*velocity),
        }
    else:
        p_km, apse, normal = conic(position, velocity, mu)
        found = _size_misses(orbit, float(p_km), math.hypot(*apse)) | _angle_misses(orbit, position, apse, normal)
    if orbit.c3_km2_s2 is not None:
        found["c3_km2_s2"] = abs(1 - (2 * mu / math.hypot(*position) + orbit.c3_km2_s2) / float(velocity @ velocity))
    # NaN would pass a comparison or hide in a maximum.
    return {name: math.inf if math.isnan(miss) else miss for name, miss in found.items()}


def _size_misses(orbit: Orbit, p_km: float, eccentricity: float) -> dict[str, float]:
    axis_km = p_km / (1 - eccentricity**2) if eccentricity < 1 else math.nan
    low_km, high_km = axis_km * (1 - eccentricity), axis_km * (1 + eccentricity)
    flown_and_scale = {
        "semi_major_axis_km": (axis_km, min(axis_km, orbit.semi_major_axis_km or axis_km)),
        "eccentricity": (eccentricity, 1.0),
        "periapsis_radius_km": (low_km, axis_km),
        "apoapsis_radius_km": (high_km, high_km),
    }
    return {
        name: abs(flown - wanted) / scale
        for name, (flown, scale) in flown_and_scale.items()
        if (wanted := getattr(orbit, name)) is not None
    }


def _angle_misses(orbit: Orbit, position: np.ndarray, apse: np.ndarray, normal: np.ndarray) -> dict[str, float]:
    sine = math.hypot(normal[0], normal[1])
    # The node of an equatorial target and the periapsis of a circular one are where the request puts them.
    equatorial, circular = orbit.is_equatorial, orbit.eccentricity == 0
    raan = (orbit.raan_rad or 0.0) if equatorial else math.atan2(normal[0], -normal[1])
    arg_periapsis = (orbit.arg_periapsis_rad or 0.0) if circular else float(angle_past_node_rad(apse, normal, raan))
    flown_and_weight = {
        "inclination": (math.atan2(sine, normal[2]), 1.0),
        "raan": (raan, sine),
        "arg_periapsis": (arg_periapsis, math.hypot(*apse)),
        "true_anomaly": (float(angle_past_node_rad(position, normal, raan)) - arg_periapsis, 1.0),
    }
    return {
        f"{name}_deg": weight * abs(math.remainder(flown - wanted, math.tau))
        for name, (flown, weight) in flown_and_weight.items()
        if (wanted := getattr(orbit, f"{name}_rad")) is not None
    }
