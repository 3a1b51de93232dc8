"""The propagated guess of Holden and Rao: full thrust along the velocity, until p is the target's."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from solver.ocp.arrays import Floats
from solver.ocp.problem import Guess
from solver.ocp.symbolic import symbolic
from solver.transfer.guesses.outlook import Outlook, horizon_of, offsets
from solver.transfer.problem.candidate import Candidate, Start
from solver.transfer.problem.constants import constant_values, physics_of
from solver.transfer.problem.equations import relaxed_model
from solver.transfer.problem.route import Route
from solver.transfer.problem.state import SPENT, Scales
from solver.transfer.problem.statement import nearest_turn
from solver.transfer.stages.relaxed import stage_thrust

LEAST_ROWS, ROWS_PER_RADIAN = 8, 6
PAST_TARGET = 1e-3  # of p, so that a guess between equal orbits has some length
# It also stops short of escape and of an empty tank, where the equations fail.
LEAST_CLOSENESS, MOST_OVER_EXPECTED, MOST_OF_MASS = 0.05, 2.0, 0.99
LEAST_SPAN_RAD = 0.05
THROTTLE = 0.9  # inside its bounds, as an interior point wants


def starts(outlook: Outlook) -> Iterator[Start]:
    route = outlook.likely_routes[0]
    return (partial(_start, outlook, route, longitude) for longitude in departures(route))


def _start(outlook: Outlook, route: Route, longitude: float) -> Candidate | None:
    scales = guess_scales(route)
    with outlook.monitor.stage("guess"):
        guess = propagated(route, scales, first_state(route), longitude, route.span)
    return outlook.relaxed("propagated", scales, fitted(guess, route))


def departures(route: Route) -> list[float]:
    return list(dict.fromkeys(horizon_of(route, offset)[0] for offset in offsets(route)))


def first_state(route: Route) -> Floats:
    return np.append(route.spiral.first[:5], [0.0, 0.0])


def guess_scales(route: Route) -> Scales:
    delta_v = route.spiral.delta_v
    return Scales(delta_v, route.duration, route.span, stage_thrust(route.transfer, delta_v / route.duration))


def rows_over(start: float, end: float) -> Floats:
    return np.linspace(start, end, LEAST_ROWS + int(ROWS_PER_RADIAN * (end - start)))


def propagated(route: Route, scales: Scales, state: Floats, start: float, most_span: float) -> Guess:
    transfer, target_p = route.transfer, route.spiral.last[0]
    rates = symbolic(relaxed_model(physics_of(transfer), is_gated=False, is_guarded=True)).rates
    values, sense = constant_values(transfer, scales), 1.0 if target_p >= state[0] else -1.0
    most_spent = min(MOST_OVER_EXPECTED, MOST_OF_MASS / transfer.propellant(scales.delta_v))

    def control(longitude: float, at: Floats) -> Floats:
        cos, sin = math.cos(longitude), math.sin(longitude)
        velocity = np.array([at[1] * sin - at[2] * cos, 1 + at[1] * cos + at[2] * sin, 0.0])
        return np.append(1.0, sense * velocity / np.linalg.norm(velocity))

    def slope(longitude: float, at: Floats) -> Floats:
        return np.array(rates(at, control(longitude, at), longitude, values).nonzeros())

    def arrives(longitude: float, at: Floats) -> float:
        closeness = 1 + at[1] * math.cos(longitude) + at[2] * math.sin(longitude)
        left = sense * (target_p - at[0]) + PAST_TARGET * target_p
        return min(left, closeness - LEAST_CLOSENESS, most_spent - at[SPENT])

    if arrives(start, state) <= 0:  # an event that has passed would never stop the integrator
        return Guess([start, start + LEAST_SPAN_RAD], [state, state], [control(start, state)] * 2)
    arrives.terminal = True  # type: ignore[attr-defined]
    flown = solve_ivp(slope, (start, start + most_span), state, events=arrives, dense_output=True, rtol=1e-5, atol=1e-8)
    longitudes = rows_over(start, flown.t[-1])
    states = flown.sol(longitudes).T
    return Guess(longitudes, states, [control(*row) for row in zip(longitudes, states, strict=True)])


def fitted(guess: Guess, route: Route) -> Guess:
    """The guess stretched to a span that the request allows, with room to coast."""
    start, end = guess.horizon
    span = min(max(end - start, min(route.span, math.pi)), route.transfer.max_span)
    if route.transfer.target.true_anomaly_rad is not None:
        span = nearest_turn(route.arrival_longitude, start + route.span) - start
        span += math.tau * ((span <= 0) - (span > route.transfer.max_span))
    longitudes = start + (guess.times - start) * span / (end - start)
    return Guess(longitudes, guess.states, guess.controls * [THROTTLE, 1, 1, 1])
