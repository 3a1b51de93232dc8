"""The problem that both peers are given: least fuel between two circles, with the final node free.

The time is the true longitude. The state is (p, f, g, h, k, mass) and the control (throttle, radial, transverse,
normal). The first radius, μ and the first mass are 1. This runs in the peers' environments, so it needs only NumPy.
"""

import json
import math
import sys
import time
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

import numpy as np

G0_M_S2 = 9.80665
STATES, CONTROLS = 6, 4
P, H, K, MASS = 0, 3, 4, 5
LEAST_P = 0.5
GUESSED_FINAL_MASS = 0.7
GUESSED_CONTROL = 0.5, 0.0, 1.0, 0.0


class Circles:
    def __init__(self, request: dict[str, Any]) -> None:
        craft, initial, target = (request[part] for part in ("spacecraft", "initial_orbit", "target_orbit"))
        if initial["eccentricity"] or target["eccentricity"] or "raan_deg" in target:
            raise ValueError("The peers are set up only for two circles, with the final node free.")
        radius_km = initial["semi_major_axis_km"]
        radius_m, mu_m3_s2 = 1e3 * radius_km, 1e9 * request["body"]["mu_km3_s2"]
        speed_m_s = math.sqrt(mu_m3_s2 / radius_m)
        self.mass_kg = craft["mass_kg"]
        self.thrust = craft["max_thrust_n"] / self.mass_kg * radius_m / speed_m_s**2
        self.flow = self.thrust / (G0_M_S2 * craft["isp_s"] / speed_m_s)
        self.revolutions = request["limits"]["max_revolutions"]
        self.span_rad = math.tau * self.revolutions
        self.node_rad = math.radians(initial["raan_deg"])
        self.departure_range_rad = self.node_rad - math.pi, self.node_rad + math.pi
        self.start = self._circle(1.0, initial["inclination_deg"], 1.0)
        self.end = self._circle(target["semi_major_axis_km"] / radius_km, target["inclination_deg"], GUESSED_FINAL_MASS)
        # An inclined target fixes only h² + k². An equatorial one fixes both, since that sum has no gradient at zero.
        self.final_tilt_squared = float(self.end[H] ** 2 + self.end[K] ** 2)
        self.fixed_at_end = H if self.final_tilt_squared else MASS

    def _circle(self, radius: float, inclination_deg: float, mass: float) -> np.ndarray:
        tilt = math.tan(math.radians(inclination_deg) / 2)
        return np.array([radius, 0, 0, tilt * math.cos(self.node_rad), tilt * math.sin(self.node_rad), mass])

    def guess(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Longitudes, and a row of state and of control for each. Planes turn at a node, so both ends are near one."""
        first_rad = self.node_rad - (self.span_rad % math.pi) / 2
        longitudes_rad = first_rad + np.linspace(0, self.span_rad, count)
        done = (longitudes_rad[:, None] - first_rad) / self.span_rad
        return longitudes_rad, (1 - done) * self.start + done * self.end, np.tile(GUESSED_CONTROL, (count, 1))

    def rates(self, state: Sequence[Any], control: Sequence[Any], longitude: Any, maths: ModuleType) -> list[Any]:
        """Gauss's equations per radian, in the symbols of the peer whose functions `maths` holds."""
        p, f, g, h, k, mass = state
        throttle, *direction = control
        cos, sin, root_p = maths.cos(longitude), maths.sin(longitude), maths.sqrt(p)
        w = 1 + f * cos + g * sin
        height = h * sin - k * cos
        push = self.thrust * throttle / mass * root_p / w
        radial, transverse, normal = (push * component for component in direction)
        time_per_rad = 1 / (w * w / (p * root_p) + height * normal)
        turn = (1 + h * h + k * k) * normal / 2
        per_time = (
            2 * p * transverse,
            w * sin * radial + ((w + 1) * cos + f) * transverse - height * g * normal,
            ((w + 1) * sin + g) * transverse - w * cos * radial + height * f * normal,
            turn * cos,
            turn * sin,
            -self.flow * throttle,
        )
        return [rate * time_per_rad for rate in per_time]


def answer(solve: Callable[[Circles], tuple[float, bool]]) -> None:
    """Solve the request on standard input, and print a line of JSON. The time leaves out start-up and imports."""
    circles = Circles(json.load(sys.stdin))
    began_s = time.perf_counter()
    mass, converged = solve(circles)
    elapsed_s = time.perf_counter() - began_s
    print(json.dumps({"final_mass_kg": mass * circles.mass_kg, "converged": converged, "elapsed_s": elapsed_s}))
