"""A yardstick for time: a plain SciPy flight of a solution's burns round a point mass, one leg after another."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from benchmarks.cases import Json
from solver.astro.bodies import G0_KM_S2

TOLERANCE = 1e-12


def cross(a: Sequence[float], b: Sequence[float]) -> tuple[float, float, float]:
    """NumPy's takes many times as long on three numbers, which would make the yardstick easy to beat."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


class Engine:
    """One burn's tables."""

    def __init__(self, burn: Json, spacecraft: Json) -> None:
        self.exhaust_km_s = G0_KM_S2 * spacecraft["isp_s"]
        self.time_s = np.array(burn["time_s"])
        self.thrust_kn = 1e-3 * spacecraft["max_thrust_n"] * np.array(burn["throttle"])
        self.direction_rtn = CubicSpline(self.time_s, burn["direction_rtn"])


def rates(mu_km3_s2: float, engine: Engine | None, time_s: float, state: np.ndarray) -> list[float]:
    values = state.tolist()
    position, velocity, mass_kg = values[:3], values[3:6], values[6]
    radius_km = math.hypot(*position)
    outward = -mu_km3_s2 / radius_km**3
    if engine is None:
        return [*velocity, outward * position[0], outward * position[1], outward * position[2], 0.0]
    pole = cross(position, velocity)
    ahead = cross(pole, position)
    thrust_kn = float(np.interp(time_s, engine.time_s, engine.thrust_kn))
    direction = engine.direction_rtn(time_s).tolist()
    size_km_s2 = thrust_kn / (mass_kg * math.hypot(*direction))
    outward += size_km_s2 * direction[0] / radius_km
    forward = size_km_s2 * direction[1] / math.hypot(*ahead)
    upward = size_km_s2 * direction[2] / math.hypot(*pole)
    acceleration = [outward * position[n] + forward * ahead[n] + upward * pole[n] for n in range(3)]
    return [*velocity, *acceleration, -thrust_kn / engine.exhaust_km_s]


def leg_ends(solution: Json) -> Iterator[tuple[float, Engine | None]]:
    for burn in solution["burns"]:
        yield burn["start_s"], None
        yield burn["end_s"], Engine(burn, solution["request"]["spacecraft"])
    yield solution["summary"]["duration_s"], None


def final_state(solution: Json) -> np.ndarray:
    """Position in km, velocity in km/s and mass in kg."""
    request, start = solution["request"], solution["initial_state"]
    parts = start["position_km"], start["velocity_km_s"], [request["spacecraft"]["mass_kg"]]
    absolute = np.concatenate([np.full(len(part), TOLERANCE * math.hypot(*part)) for part in parts])
    state, now_s = np.concatenate(parts), 0.0
    for end_s, engine in leg_ends(solution):
        if end_s > now_s:
            motion = partial(rates, request["body"]["mu_km3_s2"], engine)
            leg = solve_ivp(motion, (now_s, end_s), state, "DOP853", dense_output=True, rtol=TOLERANCE, atol=absolute)
            if not leg.success:
                raise RuntimeError(f"The flight stopped at {leg.t[-1]:.0f} s: {leg.message}")
            state, now_s = leg.y[:, -1], end_s
    return state
