"""A plain SciPy flight of a solution's burns, one leg after another.

`final_state` round a point mass is the benchmarks' yardstick for time. `reference_miss` is the tests' check of a plan,
which shares neither its integrator nor its equations of motion with the solver's own verification.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from benchmarks.cases import Json
from solver.astro.bodies import G0_KM_S2
from solver.astro.forces.force import Motion
from solver.flight.arrival import arrival_miss
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.specification import Specification

TOLERANCE = 1e-12
# The Sun and the Moon are looked up this often. In between, a force's own formula has the Moon to within 2 m.
EPHEMERIS_STEP_S = 3600.0


def cross(a: Sequence[float], b: Sequence[float]) -> tuple[float, float, float]:
    """NumPy's takes many times as long on three numbers, which would make the yardstick easy to beat."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


class Burn:
    """One burn's tables."""

    def __init__(self, burn: Json, spacecraft: Json) -> None:
        self.exhaust_km_s = G0_KM_S2 * spacecraft["isp_s"]
        self.time_s = np.array(burn["time_s"])
        self.thrust_kn = 1e-3 * spacecraft["max_thrust_n"] * np.array(burn["throttle"])
        self.direction_rtn = CubicSpline(self.time_s, burn["direction_rtn"])


def rates(mu_km3_s2: float, burn: Burn | None, time_s: float, state: np.ndarray) -> list[float]:
    values = state.tolist()
    position, velocity, mass_kg = values[:3], values[3:6], values[6]
    radius_km = math.hypot(*position)
    outward = -mu_km3_s2 / radius_km**3
    if burn is None:
        return [*velocity, outward * position[0], outward * position[1], outward * position[2], 0.0]
    pole = cross(position, velocity)
    ahead = cross(pole, position)
    thrust_kn = float(np.interp(time_s, burn.time_s, burn.thrust_kn))
    direction = burn.direction_rtn(time_s).tolist()
    size_km_s2 = thrust_kn / (mass_kg * math.hypot(*direction))
    outward += size_km_s2 * direction[0] / radius_km
    forward = size_km_s2 * direction[1] / math.hypot(*ahead)
    upward = size_km_s2 * direction[2] / math.hypot(*pole)
    acceleration = [outward * position[n] + forward * ahead[n] + upward * pole[n] for n in range(3)]
    return [*velocity, *acceleration, -thrust_kn / burn.exhaust_km_s]


def leg_ends(solution: Json) -> Iterator[tuple[float, Burn | None]]:
    for burn in solution["burns"]:
        yield burn["start_s"], None
        yield burn["end_s"], Burn(burn, solution["request"]["spacecraft"])
    yield solution["summary"]["duration_s"], None


def final_state(solution: Json, equations: Callable[..., list[float]] = rates) -> np.ndarray:
    """Return the position in km, the velocity in km/s and the mass in kg at the end of the plan."""
    request, start = solution["request"], solution["initial_state"]
    parts = start["position_km"], start["velocity_km_s"], [request["spacecraft"]["mass_kg"]]
    absolute = np.concatenate([np.full(len(part), TOLERANCE * math.hypot(*part)) for part in parts])
    state, now_s = np.concatenate(parts), 0.0
    for end_s, burn in leg_ends(solution):
        if end_s > now_s:
            motion = partial(equations, request["body"]["mu_km3_s2"], burn)
            leg = solve_ivp(motion, (now_s, end_s), state, "DOP853", dense_output=True, rtol=TOLERANCE, atol=absolute)
            if not leg.success:
                raise RuntimeError(f"The flight stopped at {leg.t[-1]:.0f} s: {leg.message}")
            state, now_s = leg.y[:, -1], end_s
    return state


def perturbed_rates(spec: Specification) -> Callable[..., list[float]]:
    """Return `rates` with the request's other forces added. These are stated in the model's frame."""
    frame, forces_at = spec.frame, cache(spec.forces.at)

    def equations(mu_km3_s2: float, burn: Burn | None, time_s: float, state: np.ndarray) -> list[float]:
        forces = forces_at(EPHEMERIS_STEP_S * round(time_s / EPHEMERIS_STEP_S))
        motion = Motion((frame @ state[:3]).tolist(), (frame @ state[3:6]).tolist(), time_s, state[6])
        found = rates(mu_km3_s2, burn, time_s, state)
        found[3:6] = found[3:6] + forces.flight_acceleration(motion) @ frame
        return found

    return equations


def reference_miss(solution: Json) -> float:
    """Fly the published burn tables, and return the miss of the target, to compare with `allowed_miss`.

    The state that is reached is held against the target by the solver's own `arrival_miss`.
    """
    spec = resolve(parse_request(solution["request"]))
    state = final_state(solution, rates if spec.forces.is_two_body else perturbed_rates(spec))
    return arrival_miss(spec, (spec.frame @ state[:3], spec.frame @ state[3:6]), solution["summary"]["duration_s"])
