"""The chained guess of Holden and Rao: links that each come as near to the target as one revolution's thrust can."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from solver.astro.vectors import Scalar, dot, plane_axes
from solver.ocp.arrays import Floats
from solver.ocp.driver import solve_arcs
from solver.ocp.problem import Guess, Problem
from solver.ocp.settings import Settings
from solver.transfer.candidate import Start, burn_arcs
from solver.transfer.dynamics.equinoctial import state_bounds
from solver.transfer.dynamics.equinoctial_equations import relaxed_model
from solver.transfer.dynamics.layout import EQUINOCTIAL
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.guesses.context import GuessContext
from solver.transfer.guesses.propagated import from_each_departure, propagated, rows_over
from solver.transfer.problem.route import Route
from solver.transfer.problem.transfer import Scales

# The arrival, the mesh of one interval and its tolerance are the paper's.
ARRIVAL = 1e-4
LINK_MESH: dict[str, Any] = {"mesh_tolerance": 1e-2, "interval_width": math.tau, "degree": 4, "max_growths": 0}
LINK_SOLVE: dict[str, Any] = {"warm_barrier": 1e-2, "last_barrier": 1e-6, "max_rounds": 6, "max_iterations": 100}
MAX_LINKS, LEAST_GAIN = 200, 1e-3  # the chain ends when a link gains less than this share of the distance
LEAST_LINK_RAD, LEAST_GUESSED_LINK_RAD = 0.05, 1.0
COST_SCALE, LEAST_DISTANCE = 10, 1e-6  # each link scales its cost by the distance that is left


def starts(context: GuessContext) -> Iterator[Start]:
    return from_each_departure(context, _chain)


def _chain(route: Route, scales: Scales, state: Floats, start: float, settings: Settings) -> Guess:
    distance, links = float(_distance(route, state.tolist())), []
    for _ in range(MAX_LINKS):
        scaled = replace(settings, cost_scale=COST_SCALE / max(distance, LEAST_DISTANCE), **LINK_MESH, **LINK_SOLVE)
        links.append(_link(route, scales, state, start, scaled))
        state, start, before = links[-1].states[-1], links[-1].horizon[1], distance
        distance = float(_distance(route, state.tolist()))
        if distance < ARRIVAL**2 or distance > (1 - LEAST_GAIN) * before:
            break
    columns = ([link.times, link.states, link.controls] for link in links)
    return Guess(*(np.concatenate(parts) for parts in zip(*columns, strict=True)))


def _link(route: Route, scales: Scales, state: Floats, start: float, settings: Settings) -> Guess:
    transfer, guess = route.transfer, propagated(route, scales, state, start, math.tau)
    physics = Physics.of(transfer, EQUINOCTIAL)
    problem = Problem(
        relaxed_model(physics, is_masked=False, holds_altitude=True),
        cost=lambda ends: _distance(route, ends.final),
        initial_state=state.tolist(),
        start=(start, start),
        end=(start + LEAST_LINK_RAD, start + math.tau),
        state_bounds=state_bounds(transfer, scales, EQUINOCTIAL),
        constants=physics.values(transfer, scales),
    )
    end = max(guess.horizon[1], start + LEAST_GUESSED_LINK_RAD)
    found = solve_arcs(problem, burn_arcs(np.array([start, end]), True), guess, settings)
    if not found.converged:
        return guess
    longitudes = rows_over(*found.horizon)
    return Guess(longitudes, *found.sample(longitudes)[:2])


def _distance(route: Route, state: list[Scalar]) -> Scalar:
    """Return the paper's measure of size, shape and inclination, plus the squared miss of a fixed node or periapsis."""
    transfer, target, last = route.transfer, route.transfer.target.orbit, route.spiral.last
    radii = transfer.units.length_km / transfer.spec.body.radius_km
    p, wanted_p, wanted_shape = state[0] * radii, last[0] * radii, last[1] ** 2 + last[2] ** 2
    terms = [(p - wanted_p) / (1 + wanted_p), (state[1] ** 2 + state[2] ** 2 - wanted_shape) / (1 + wanted_shape)]
    if target.inclination_rad is not None:
        # Counted from the nearer pole, where the tangent is finite.
        side = math.copysign(1.0, math.pi / 2 - target.inclination_rad)
        cos = side * dot(plane_axes(*state[3:5])[2], transfer.units.pole.tolist())
        wanted = math.tan(min(target.inclination_rad, math.pi - target.inclination_rad) / 2) ** 2
        terms.append(((1 - cos) / (1 + cos) - wanted) / (1 + wanted))
    oriented = [1, 2] * (target.eccentricity != 0) + [3, 4] * (not target.is_equatorial)
    terms += [state[index] - value for index in oriented if (value := transfer.target.fixed[index]) is not None]
    if target.arg_periapsis_rad is not None:
        terms += [value for _, value, upper in transfer.target.conditions([*state[:5], 0.0]).shape() if upper == 0]
    return sum(term**2 for term in terms)
