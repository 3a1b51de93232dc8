"""The two guesses of Holden and Rao: full thrust along the velocity, and a chain of one-revolution problems."""

import math
from dataclasses import replace

import numpy as np
from scipy.integrate import solve_ivp

from solver.astro.equinoctial import Place, Scalar, dot, plane_axes
from solver.ocp.arrays import Floats
from solver.ocp.driver import solve_arcs
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Guess, Problem
from solver.ocp.settings import Settings
from solver.ocp.symbolic import symbolic
from solver.transfer.ends import fixed_elements, other_rows
from solver.transfer.problem.equations import Scales, constants, relaxed_model
from solver.transfer.problem.spiral import Spiral
from solver.transfer.problem.state import SPENT
from solver.transfer.problem.statement import state_bounds
from solver.transfer.problem.transfer import is_equatorial
from solver.transfer.stages.relaxed import stage_thrust

CHAIN_ARRIVAL, CHAIN_MESH_TOLERANCE = 1e-4, 1e-2
MAX_LINKS = 200
ROWS_PER_RADIAN = 6


def guess_scales(route: Spiral) -> Scales:
    duration = route.span * route.time_per_radian
    return Scales(route.delta_v, duration, route.span, stage_thrust(route.transfer, route.delta_v / duration))


def propagated_guess(route: Spiral, scales: Scales, start: float) -> Guess:
    """From the initial orbit until p is the target's, for no longer than the route's span."""
    return _propagated(route, scales, np.append(route.first[:5], [0.0, 0.0]), start, route.span)


def _propagated(route: Spiral, scales: Scales, state: Floats, start: float, most_span: float) -> Guess:
    transfer, target_p = route.transfer, route.last[0]
    rates, values = symbolic(relaxed_model(transfer.spec.j2, False, True)).rates, constants(transfer, scales)
    sense = 1.0 if target_p >= state[0] else -1.0

    def control(longitude: float, at: Floats) -> Floats:
        cos, sin = math.cos(longitude), math.sin(longitude)
        velocity = np.array([at[1] * sin - at[2] * cos, 1 + at[1] * cos + at[2] * sin, 0.0])
        return np.append(1.0, sense * velocity / np.linalg.norm(velocity))

    def slope(longitude: float, at: Floats) -> Floats:
        return np.array(rates(at, control(longitude, at), longitude, values).nonzeros())

    def arrives(longitude: float, at: Floats) -> float:
        # It also stops short of escape and of an empty tank, where the equations fail.
        closeness = 1 + at[1] * math.cos(longitude) + at[2] * math.sin(longitude)
        return min(sense * (target_p - at[0]) + 1e-3 * target_p, closeness - 0.05, 2 - at[SPENT])

    arrives.terminal = True  # type: ignore[attr-defined]
    flown = solve_ivp(slope, (start, start + most_span), state, events=arrives, dense_output=True, rtol=1e-5, atol=1e-8)
    longitudes = np.linspace(start, flown.t[-1], 8 + int(ROWS_PER_RADIAN * (flown.t[-1] - start)))
    states = flown.sol(longitudes).T
    return Guess(longitudes, states, [control(*row) for row in zip(longitudes, states, strict=True)])


def chained_guess(route: Spiral, scales: Scales, start: float, base: Settings) -> Guess:
    """Each link starts where the last ended, and comes as near to the target as a revolution at full thrust allows."""
    transfer, state = route.transfer, np.append(route.first[:5], [0.0, 0.0])
    settings = replace(base, mesh_tolerance=CHAIN_MESH_TOLERANCE, interval_width=math.tau, degree=4, max_growths=0)
    settings = replace(settings, warm_barrier=1e-2, last_barrier=1e-6, max_rounds=6, max_iterations=100)
    links: list[Guess] = []
    for _ in range(MAX_LINKS):
        distance = float(_distance(route, state.tolist()))
        link = _propagated(route, scales, state, start, math.tau)
        problem = Problem(
            relaxed_model(transfer.spec.j2, False, True),
            cost=lambda ends: _distance(route, ends.final),
            initial_state=state.tolist(),
            start=(start, start),
            end=(start + 0.05, start + math.tau),
            state_bounds=state_bounds(transfer, scales),
            constants=constants(transfer, scales),
        )
        burn = Arcs(np.array([start, max(link.horizon[1], start + 1.0)]), np.array([[Mode.UPPER]], dtype=int))
        found = solve_arcs(problem, burn, link, replace(settings, cost_scale=10 / max(distance, 1e-6)))
        if found.converged:
            longitudes = np.linspace(*found.horizon, 8 + int(ROWS_PER_RADIAN * np.ptp(found.horizon)))
            link = Guess(longitudes, *found.sample(longitudes)[:2])
        links.append(link)
        state, start = link.states[-1], link.horizon[1]
        left = float(_distance(route, state.tolist()))
        if left < CHAIN_ARRIVAL**2 or left > (1 - 1e-3) * distance:
            break
    columns = ([link.times, link.states, link.controls] for link in links)
    return Guess(*(np.concatenate(parts) for parts in zip(*columns, strict=True)))


def _distance(route: Spiral, state: list[Scalar]) -> Scalar:
    """The paper's measure of size, shape and inclination, plus the squared miss of a fixed node or periapsis."""
    transfer, target = route.transfer, route.transfer.target
    radii = transfer.length_km / transfer.spec.body.radius_km
    p, wanted_p, wanted_shape = state[0] * radii, route.last[0] * radii, route.last[1] ** 2 + route.last[2] ** 2
    terms = [(p - wanted_p) / (1 + wanted_p), (state[1] ** 2 + state[2] ** 2 - wanted_shape) / (1 + wanted_shape)]
    if target.inclination_rad is not None:
        # Counted from the nearer pole, where the tangent is finite.
        side = math.copysign(1.0, math.pi / 2 - target.inclination_rad)
        cos = side * dot(plane_axes(*state[3:5])[2], transfer.pole.tolist())
        wanted = math.tan(min(target.inclination_rad, math.pi - target.inclination_rad) / 2) ** 2
        terms.append(((1 - cos) / (1 + cos) - wanted) / (1 + wanted))
    fixed = fixed_elements(transfer, target)
    oriented = [1, 2] * (target.eccentricity != 0) + [3, 4] * (not is_equatorial(target))
    terms += [state[index] - value for index in oriented if (value := fixed[index]) is not None]
    if fixed[1] is None and target.arg_periapsis_rad is not None:
        terms += [row[1] for row in other_rows(transfer, target, Place(state, 0.0), False, 1e-3) if row[2] == 0]
    return sum(term**2 for term in terms)
