"""The propagated guess of Holden and Rao: full thrust along the velocity, until p is the target's."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from solver.ocp.arrays import Floats
from solver.ocp.problem import Guess
from solver.ocp.settings import Settings
from solver.ocp.symbolic import symbolic
from solver.transfer.candidate import Candidate, Start
from solver.transfer.dynamics.equinoctial_equations import relaxed_model
from solver.transfer.dynamics.layout import EQUINOCTIAL
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.guesses.context import GuessContext
from solver.transfer.guesses.horizons import horizon_of, start_offsets
from solver.transfer.problem.route import Route, nearest_turn
from solver.transfer.problem.transfer import Scales

LEAST_ROWS, ROWS_PER_RADIAN = 8, 6
PAST_TARGET = 1e-3  # of p, so that a guess between equal orbits has some length
# It also stops short of escape and of an empty tank, where the equations fail.
LEAST_P_OVER_RADIUS, MOST_OVER_EXPECTED, MOST_OF_MASS = 0.05, 2.0, 0.99
LEAST_SPAN_RAD = 0.05
THROTTLE = 0.9  # inside its bounds, as an interior point wants
FirstPath = Callable[[Route, Scales, Floats, float, Settings], Guess]  # from a state at a true longitude


def starts(context: GuessContext) -> Iterator[Start]:
    return from_each_departure(context, _spiral)


def _spiral(route: Route, scales: Scales, state: Floats, start: float, settings: Settings) -> Guess:
    return propagated(route, scales, state, start, route.span)


def from_each_departure(context: GuessContext, first_path: FirstPath) -> Iterator[Start]:
    route = context.likely_routes[0]
    scales, state = route.coarse_scales(route.spiral.delta_v), EQUINOCTIAL.packed(elements=route.spiral.first[:5])

    def start(longitude: float) -> Candidate | None:
        with context.monitor.stage("guess") as settings:
            guess = first_path(route, scales, np.array(state), longitude, settings)
        return context.relaxed(scales, _fitted(guess, route))

    return (partial(start, x) for x in dict.fromkeys(horizon_of(route, offset)[0] for offset in start_offsets(route)))


def rows_over(start: float, end: float) -> Floats:
    return np.linspace(start, end, LEAST_ROWS + int(ROWS_PER_RADIAN * (end - start)))


def propagated(route: Route, scales: Scales, state: Floats, start: float, most_span: float) -> Guess:
    transfer, target_p, physics = route.transfer, route.spiral.last[0], Physics.of(route.transfer, EQUINOCTIAL)
    rates = symbolic(relaxed_model(physics, is_masked=False, holds_altitude=True)).rates
    values, sense = physics.values(transfer, scales), 1.0 if target_p >= state[0] else -1.0
    most_spent = min(MOST_OVER_EXPECTED, MOST_OF_MASS / transfer.propellant(scales.delta_v))

    def control(longitude: float, at: Floats) -> Floats:
        cos, sin = math.cos(longitude), math.sin(longitude)
        velocity = np.array([at[1] * sin - at[2] * cos, 1 + at[1] * cos + at[2] * sin, 0.0])
        return np.append(1.0, sense * velocity / np.linalg.norm(velocity))

    def slope(longitude: float, at: Floats) -> Floats:
        return np.array(rates(at, control(longitude, at), longitude, values).nonzeros())

    def arrives(longitude: float, at: Floats) -> float:
        p_over_radius = 1 + at[1] * math.cos(longitude) + at[2] * math.sin(longitude)
        left = sense * (target_p - at[0]) + PAST_TARGET * target_p
        return min(left, p_over_radius - LEAST_P_OVER_RADIUS, most_spent - at[EQUINOCTIAL.propellant])

    if arrives(start, state) <= 0:  # An event that has passed would never stop the integrator.
        return Guess([start, start + LEAST_SPAN_RAD], [state, state], [control(start, state)] * 2)
    arrives.terminal = True  # type: ignore[attr-defined]
    flown = solve_ivp(slope, (start, start + most_span), state, events=arrives, dense_output=True, rtol=1e-5, atol=1e-8)
    longitudes = rows_over(start, flown.t[-1])
    states = flown.sol(longitudes).T
    return Guess(longitudes, states, [control(*row) for row in zip(longitudes, states, strict=True)])


def _fitted(guess: Guess, route: Route) -> Guess:
    """Stretch the guess to a span that the request allows, with room to coast."""
    start, end = guess.horizon
    span = min(max(end - start, min(route.span, math.pi)), route.transfer.max_span)
    if route.transfer.target.is_placed:
        span = nearest_turn(route.arrival_longitude, start + route.span) - start
        span += math.tau * ((span <= 0) - (span > route.transfer.max_span))
    longitudes = start + (guess.times - start) * span / (end - start)
    return Guess(longitudes, guess.states, guess.controls * [THROTTLE, 1, 1, 1])
