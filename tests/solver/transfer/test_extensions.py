"""An engine and a limit that the solver has never heard of, each added from outside as one class."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp
from scipy.interpolate import CubicSpline

from solver.astro.engine import Engine, Output
from solver.astro.vectors import exp
from solver.flight.miss import misses
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.limits import LIMITS
from solver.transfer.limits.integral import IntegralLimit
from solver.transfer.solve import solve
from tests.support.flights import assert_flies


@dataclass(frozen=True)
class Fading(Engine):
    """Its thrust falls with time, and its flow less so, as those of a worn engine do."""

    life_s: float

    def output(self, at):
        return Output(thrust=exp(-at.time_s / self.life_s), flow=exp(-0.8 * at.time_s / self.life_s))


class BeltDose(IntegralLimit):
    """The seconds spent in a radiation belt round a radius of 11,000 km, weighted by its strength."""

    field = "dose"

    def rate(self, at, throttle):
        return exp(-(((at.radius_km - 11_000) / 2000) ** 2))


class ThrustWhenLow(IntegralLimit):
    """The seconds of firing, weighted towards the lowest altitudes."""

    field = "low_firing"

    def rate(self, at, throttle):
        return throttle * exp(-(at.radius_km - 7000) / 1000)


def specification(thrust_n, limits, **more):
    request = {
        "spacecraft": {"mass_kg": 1000, "max_thrust_n": thrust_n, "isp_s": 1000},
        "initial_orbit": {"altitude_km": 625, "inclination_deg": 28.5, "raan_deg": 0},
        "target_orbit": {"altitude_km": 14_000, "inclination_deg": 20},
        "limits": limits,
        "solver": {"effort": "quick"},
    }
    return resolve(parse_request(request | more))


def flown_with_a_fading_engine(solution, spec):
    """Integrate the published tables round a point mass, with the engine's law written out again."""
    engine, mu = spec.engine, spec.body.mu_km3_s2

    def rates(time_s, state, steering):
        position, velocity, mass_kg = state[:3], state[3:6], state[6]
        gravity = -mu * position / np.linalg.norm(position) ** 3
        if steering is None:
            return [*velocity, *gravity, 0.0]
        pole = np.cross(position, velocity)
        axes = [x / np.linalg.norm(x) for x in (position, np.cross(pole, position), pole)]
        direction, age = steering(time_s) @ axes, time_s / engine.life_s
        thrust = 1e-3 * engine.thrust_n * np.exp(-age) / mass_kg * direction / np.linalg.norm(direction)
        return [*velocity, *(gravity + thrust), -engine.thrust_n / (9.80665 * engine.isp_s) * np.exp(-0.8 * age)]

    state, now_s = [*solution.initial_state.position_km, *solution.initial_state.velocity_km_s, 1000.0], 0.0
    for burn in solution.burns:
        for end_s, steering in ((burn.start_s, None), (burn.end_s, CubicSpline(burn.time_s, burn.direction_rtn))):
            state = solve_ivp(rates, (now_s, end_s), state, "DOP853", args=(steering,), rtol=1e-10, atol=1e-10).y[:, -1]
            now_s = end_s
    return state


@pytest.mark.parametrize(
    ("thrust_n", "life_s", "limits", "more"),
    [
        (3000, 1e4, {"max_revolutions": 1}, {}),
        (3000, 1e4, {"max_revolutions": 1}, {"operations": {"steering": "inertial"}}),
        (200, 1e5, {}, {"objective": "min_time"}),
        (20, 1e6, {"max_revolutions": 25}, {}),
    ],
)
def test_an_engine_whose_thrust_falls_with_time_is_planned_for_and_flown(thrust_n, life_s, limits, more):
    steady = specification(thrust_n, limits, **more)
    fading = replace(steady, engine=Fading(thrust_n, 1000, life_s))
    solution, plain = solve(fading), solve(steady)
    state = flown_with_a_fading_engine(solution, fading)
    assert max(misses(fading.target, state[:3], state[3:6], fading.body.mu_km3_s2).values()) < 1e-5
    assert solution.summary.final_mass_kg == pytest.approx(state[6], abs=1e-5)
    assert solution.summary.thrust_time_s > 1.05 * plain.summary.thrust_time_s
    rocket_equation_m_s = 9806.65 * np.log(1000 / state[6])
    assert solution.summary.delta_v_m_s < 0.995 * rocket_equation_m_s


def integral(limit, solution):
    path = solution.trajectory
    time_s, radius_km = np.array(path.time_s), np.linalg.norm(path.position_km, axis=1)
    if isinstance(limit, BeltDose):
        return simpson(np.exp(-(((radius_km - 11_000) / 2000) ** 2)), x=time_s)
    burns = [(time_s >= burn.start_s) & (time_s <= burn.end_s) for burn in solution.burns]
    return sum(simpson(np.exp(-(radius_km[rows] - 7000) / 1000), x=time_s[rows]) for rows in burns)


@pytest.mark.parametrize(
    ("kind", "thrust_n", "limits", "more"),
    [
        (BeltDose, 3000, {"max_revolutions": 1}, {}),
        (BeltDose, 150, {"max_revolutions": 4}, {"model": {"j2": True}}),
        (BeltDose, 3000, {"max_revolutions": 1}, {"operations": {"steering": "local"}}),
        (ThrustWhenLow, 1000, {}, {"objective": "min_time"}),
    ],
)
def test_a_limit_on_an_integral_along_the_path_is_kept_at_a_cost(kind, thrust_n, limits, more):
    spec = specification(thrust_n, limits, **more)
    plain = solve(spec)
    limit = kind(0.95 * integral(kind(1.0), plain))
    solution = solve(spec, limits=(*LIMITS, limit))
    assert_flies(solution)
    assert integral(limit, solution) == pytest.approx(limit.most, rel=1e-3)
    cost = "duration_s" if "objective" in more else "propellant_kg"
    assert 1.0001 < getattr(solution.summary, cost) / getattr(plain.summary, cost) < 1.2
    assert any(f"held by {limit.field}" in note for note in solution.notes)


def test_a_limit_on_an_integral_that_does_not_bind_leaves_the_optimum():
    spec = specification(3000, {"max_revolutions": 1})
    solution = solve(spec, limits=(*LIMITS, BeltDose(1e5)))
    assert solution.summary.propellant_kg == pytest.approx(solve(spec).summary.propellant_kg, rel=1e-5)
    assert not any("dose" in note for note in solution.notes)
