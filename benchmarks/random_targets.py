"""Random requests for what missions aim at: a slot, a spacecraft, a plane, an escape, a capture or a disposal.

Each sizes its engine and its time so that the target is very likely within reach.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from solver.astro.bodies import BODIES
from solver.astro.elements import classical_to_cartesian

Json = dict[str, Any]

EARTH, DAY_S, SLOT = BODIES["earth"], 86_400, {"semi_major_axis_km": 42164.17, "eccentricity": 0, "inclination_deg": 0}


def _spread(rng: Generator, least: float, most: float) -> float:
    return float(f"{math.exp(rng.uniform(math.log(least), math.log(most))):.4g}")


def _even(rng: Generator, least: float, most: float) -> float:
    return round(rng.uniform(least, most), 2)


def _request(rng: Generator, acceleration_m_s2: float, initial: Json, target: Json, limits: Json, **more: Any) -> Json:
    mass_kg, isp_s = (
        _spread(rng, 100, 5000),
        rng.integers(280, 450) if acceleration_m_s2 > 0.004 else rng.integers(1500, 3000),
    )
    craft = {"mass_kg": mass_kg, "max_thrust_n": float(f"{acceleration_m_s2 * mass_kg:.4g}"), "isp_s": int(isp_s)}
    epoch = f"{rng.integers(2027, 2030)}-{rng.integers(1, 13):02}-{rng.integers(1, 29):02}T{rng.integers(24):02}:00:00Z"
    return {
        "spacecraft": craft,
        "initial_orbit": initial,
        "target_orbit": target,
        "limits": limits,
        "epoch": epoch,
        **more,
    }


def _speed_m_s(altitude_km: float) -> float:
    return 1e3 * math.sqrt(EARTH.mu_km3_s2 / (EARTH.radius_km + altitude_km))


def relocation(rng: Generator) -> Json:
    start_deg, move_deg, days = _even(rng, -180, 180), _even(rng, -90, 90), _spread(rng, 5, 40)
    needed_m_s2 = 4 / 3 * 1e3 * SLOT["semi_major_axis_km"] * math.radians(abs(move_deg) + 1) / (days * DAY_S) ** 2
    ends = (SLOT | {"longitude_deg": round(degrees, 2)} for degrees in (start_deg, start_deg + move_deg))
    model = {"equator_of_date": True} | ({"j2": True, "third_bodies": ["sun", "moon"]} if rng.random() < 0.3 else {})
    acceleration_m_s2 = max(needed_m_s2 * _spread(rng, 1.5, 100), 3e-5)
    return _request(rng, acceleration_m_s2, *ends, {"max_duration_s": round(days * DAY_S)}, model=model)


def raise_to_slot(rng: Generator) -> Json:
    start = {"periapsis_altitude_km": _even(rng, 200, 600), "apoapsis_altitude_km": _even(rng, 34_000, 40_000)}
    start |= {"inclination_deg": _even(rng, 2, 27), "raan_deg": _even(rng, 0, 360), "arg_periapsis_deg": 180}
    acceleration_m_s2 = _spread(rng, 0.1, 0.5) if rng.random() < 0.5 else _spread(rng, 5e-4, 3e-3)
    limits = {"max_duration_s": round(4 * DAY_S + 3500 / acceleration_m_s2)}
    target, model = (
        SLOT | {"longitude_deg": _even(rng, -180, 180)},
        {"equator_of_date": True, "j2": bool(rng.random() < 0.5)},
    )
    return _request(rng, acceleration_m_s2, start | {"true_anomaly_deg": 0}, target, limits, model=model)


def moving_spacecraft(rng: Generator) -> Json:
    low_km, has_j2 = _even(rng, 400, 900), bool(rng.random() < 0.4)
    plane = {"inclination_deg": _even(rng, 20, 100), "raan_deg": _even(rng, 0, 360), "mean": has_j2}
    start = {"altitude_km": low_km, "true_anomaly_deg": _even(rng, 0, 360), **plane}
    target = start | {"altitude_km": round(low_km + _even(rng, -40, 60), 2), "moving": True}
    target["true_anomaly_deg"] = round(start["true_anomaly_deg"] + _even(rng, -90, 90), 2)
    limits = {"max_duration_s": round(_spread(rng, 0.5, 4) * DAY_S)} if rng.random() < 0.8 else {}
    return _request(rng, _spread(rng, 0.01, 0.5), start, target, limits, model={"j2": has_j2})


def moving_plane(rng: Generator) -> Json:
    low_km, rise_km, inclination_deg = _even(rng, 350, 500), _even(rng, 100, 250), _even(rng, 35, 65)
    days, acceleration_m_s2 = _spread(rng, 4, 20), _spread(rng, 1e-3, 0.1)
    # The nodes close by about so many degrees a day for each 100 km between the orbits.
    gap_deg = 0.39 * math.cos(math.radians(inclination_deg)) * rise_km / 100 * days * rng.uniform(0.3, 1.2)
    start = {
        "altitude_km": low_km,
        "inclination_deg": inclination_deg,
        "raan_deg": round(100 + gap_deg, 2),
        "mean": True,
    }
    target = start | {"altitude_km": round(low_km + rise_km, 2), "raan_deg": 100, "moving": True}
    return _request(rng, acceleration_m_s2, start, target, {"max_duration_s": round(days * DAY_S)}, model={"j2": True})


def sun_synchronous(rng: Generator) -> Json:
    low_km, rise_km, acceleration_m_s2 = _even(rng, 450, 600), _even(rng, 20, 150), _spread(rng, 5e-4, 0.2)
    start = {"altitude_km": low_km, "sun_synchronous": True, "node_local_time_h": _even(rng, 0, 24)}
    limits = {
        "max_duration_s": round(20_000 + 3 * (_speed_m_s(low_km) - _speed_m_s(low_km + rise_km)) / acceleration_m_s2)
    }
    target = start | {"altitude_km": round(low_km + rise_km, 2)}
    return _request(rng, acceleration_m_s2, start, target, limits, model={"j2": True, "equator_of_date": True})


def escape(rng: Generator) -> Json:
    start = {"periapsis_altitude_km": (low_km := _even(rng, 250, 2000)), "inclination_deg": _even(rng, 0, 98)}
    start["apoapsis_altitude_km"] = low_km if rng.random() < 0.5 else _even(rng, low_km, 40_000)
    if rng.random() < 0.6:
        limits = {"max_revolutions": _even(rng, 0.6, 4)}
        return _request(rng, _spread(rng, 1, 15), start, {"c3_km2_s2": _even(rng, 0, 30)}, limits)
    objective = "min_time" if rng.random() < 0.6 else "min_fuel"
    return _request(rng, _spread(rng, 1.5e-3, 4e-3), start, {"c3_km2_s2": _even(rng, 0, 1)}, {}, objective=objective)


def capture(rng: Generator) -> Json:
    mars, excess_km_s, low_km = BODIES["mars"], _even(rng, 1, 3.5), _even(rng, 300, 2000)
    axis_km = -mars.mu_km3_s2 / excess_km_s**2
    eccentricity = 1 - (mars.radius_km + low_km) / axis_km
    angles = [*np.radians(rng.uniform([5, 0, 0], [120, 360, 360])), -0.85 * math.acos(-1 / eccentricity)]
    position, velocity = classical_to_cartesian([axis_km, eccentricity, *angles], mars.mu_km3_s2)
    start = {"position_km": position.round(6).tolist(), "velocity_km_s": velocity.round(9).tolist()}
    target = {"periapsis_altitude_km": _even(rng, 300, low_km), "apoapsis_altitude_km": _even(rng, 10_000, 50_000)}
    return _request(
        rng, _spread(rng, 0.5, 5), start, target, {"max_revolutions": _even(rng, 0.9, 2)}, body={"name": "mars"}
    )


def disposal(rng: Generator) -> Json:
    start = {"altitude_km": _even(rng, 350, 1200), "inclination_deg": _even(rng, 0, 100)}
    target, limits = {"periapsis_altitude_km": _even(rng, -150, -5)}, {"max_revolutions": _even(rng, 1.5, 4)}
    return _request(rng, _spread(rng, 0.08, 5), start, target, limits, model={"j2": bool(rng.random() < 0.3)})


TARGET_KINDS: dict[str, tuple[float, Callable[[Generator], Json]]] = {
    "relocation": (0.03, relocation),
    "raise to a slot": (0.03, raise_to_slot),
    "moving spacecraft": (0.05, moving_spacecraft),
    "moving plane": (0.02, moving_plane),
    "sun-synchronous": (0.02, sun_synchronous),
    "escape": (0.05, escape),
    "capture": (0.025, capture),
    "disposal": (0.025, disposal),
}
