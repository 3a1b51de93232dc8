"""The energy guess: the least integral of squared acceleration, with no bound on thrust. It is nearly quadratic."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid

from solver.astro.equinoctial import Place, Scalar, dot
from solver.ocp.driver import relax
from solver.ocp.problem import UNBOUNDED, Guess, Model, Point, Range
from solver.ocp.settings import Settings
from solver.ocp.solution import Solution
from solver.transfer.problem.equations import CONSTANT_COUNT, Scales, altitude_rows, physics
from solver.transfer.problem.spiral import LEAST_DELTA_V, Spiral, blend, response
from solver.transfer.problem.state import CLOCK, SPENT, STATE_COUNT
from solver.transfer.problem.statement import statement
from solver.transfer.stages.relaxed import graded_edges, stage_thrust

INTERVALS_PER_REVOLUTION = 4


@cache
def energy_model(j2: bool) -> Model:
    """The control is a delta-v per radian, weighed by the spiral's clock: the true one rewards huge, slow orbits.

    The extra constants are the spiral's two ends, its first longitude, and the unit of the control.
    """

    def rates(at: Point) -> list[Scalar]:
        of, place = physics(at.constants), Place(at.state, at.time)
        pace, push = place.time_per_radian(), [of.extra[11] * component for component in at.control]
        if j2:
            push = [own + pace * pull for own, pull in zip(push, place.oblateness(of.oblateness, of.pole), strict=True)]
        return [*place.rates(push), 0, pace / of.time_unit]

    def running_cost(at: Point) -> Scalar:
        of = physics(at.constants)
        planned = Place(blend(of.extra[:5], of.extra[5:10], (at.time - of.extra[10]) / of.span_unit), at.time)
        return dot(at.control, at.control) * of.time_unit / (planned.time_per_radian() * of.span_unit**2)

    def path(at: Point) -> list:
        return altitude_rows(at.state, physics(at.constants))

    return Model(STATE_COUNT, [UNBOUNDED] * 3, rates, running_cost, path, constant_count=CONSTANT_COUNT + 12)


def energy_guess(route: Spiral, horizon: Range, base: Settings) -> tuple[Guess, Scales] | None:
    """A guess for the relaxed stage with the scales that it suggests, or None if the solve fails."""
    transfer, (start, end) = route.transfer, horizon
    span = end - start
    longitudes = np.linspace(start, end, 16 + int(5 * span))
    elements = route.elements((longitudes - start) / span)
    times = cumulative_trapezoid(response(elements, longitudes)[1], longitudes, initial=0)
    duration = transfer.max_time if transfer.is_time_exact else times[-1]
    delta_v = route.likely_delta_v
    scales = Scales(delta_v, duration, span, transfer.thrust)
    states = np.column_stack([elements, np.zeros(len(times)), times / times[-1]])
    guess = Guess(longitudes, states, np.zeros((len(times), 3)))

    model = energy_model(transfer.spec.j2)
    problem = statement(replace(transfer, goal="fuel"), scales, model, horizon, is_final=False)
    problem = replace(
        problem,
        cost=lambda _: 0,
        start=(start, start),
        end=(end, end),
        max_span=math.inf,
        constants=[*problem.constants, *route.first[:5], *route.last[:5], start, delta_v / span],
    )
    settings = replace(base, interval_width=math.inf, degree=4, first_barrier=1e-2, last_barrier=1e-4, cost_scale=span)
    settings = replace(settings, max_iterations=60)
    found = relax(problem, guess, settings, graded_edges(guess, INTERVALS_PER_REVOLUTION, 4))
    return _as_thrust(route, found, scales) if found.converged else None


def _as_thrust(route: Spiral, found: Solution, scales: Scales) -> tuple[Guess, Scales]:
    transfer, longitudes = route.transfer, np.linspace(*found.horizon, 3 * len(found.states))
    states, controls, _ = found.sample(longitudes)
    sizes = np.linalg.norm(controls, axis=1) + 1e-12
    gained = cumulative_trapezoid(sizes * scales.delta_v / scales.span, longitudes, initial=0)
    pace, mass = response(states, longitudes)[1], np.exp(-gained / transfer.exhaust)
    times = states[:, CLOCK] * scales.duration
    thrust = sizes * scales.delta_v / scales.span / pace * mass
    delta_v, duration = max(gained[-1], LEAST_DELTA_V), max(times[-1], 1e-6)
    new = Scales(delta_v, duration, scales.span, stage_thrust(transfer, max(thrust.mean(), delta_v / duration)))
    states[:, SPENT], states[:, CLOCK] = (1 - mass) / transfer.propellant(new.delta_v), times / new.duration
    throttle = np.clip(thrust / new.thrust, 0.05, 0.95)
    return Guess(longitudes, states, np.column_stack([throttle, 0.95 * controls / sizes[:, None]])), new
