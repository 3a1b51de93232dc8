"""The energy guess: the least integral of squared acceleration, with no bound on thrust. It is nearly quadratic."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Scalar, dot, mix
from solver.ocp.driver import relax
from solver.ocp.problem import UNBOUNDED, Constraint, Guess, Model, Point, Range
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution
from solver.transfer.candidate import Candidate, Start
from solver.transfer.dynamics.equinoctial import Equinoctial, coarse_problem
from solver.transfer.dynamics.equinoctial_equations import apsis_rows
from solver.transfer.dynamics.layout import EQUINOCTIAL
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.guesses.context import LEAST_AVERAGED_REVOLUTIONS, GuessContext
from solver.transfer.guesses.horizons import horizon_of, start_offsets
from solver.transfer.problem.objective import MINIMUM_FUEL
from solver.transfer.problem.route import Route
from solver.transfer.problem.spiral import LEAST_DELTA_V, blend, gauss_matrices
from solver.transfer.problem.transfer import Scales, Transfer
from solver.transfer.stages.relaxed import LOOSE

SOLVE: dict[str, Any] = LOOSE | {"degree": 4, "max_iterations": 60}
INTERVALS_PER_REVOLUTION, LEAST_INTERVALS = 4, 4
LEAST_ROWS, ROWS_PER_RADIAN = 16, 5  # of the spiral that the solve starts from
# Starts are ranked by how far they depart from the likeliest. The next first longitude counts 1, and the others these.
NEXT_SPAN, NEXT_MULTIMODAL_SPAN, NEXT_SIDE = 1.1, 3.5, 0.9
MOST_STARTS, SAME_HORIZON_RAD = 10, 0.3
INSIDE = 0.95  # a guess keeps this far within the bounds of its controls, as an interior point wants
LEAST_DURATION, TINY = 1e-6, 1e-12  # keep the scales and the directions finite where no thrust is needed


def starts(context: GuessContext) -> Iterator[Start]:
    ranked: list[tuple[float, Route, Range]] = []
    sides = 1 if _is_symmetric(context.transfer) else 2
    next_span = NEXT_MULTIMODAL_SPAN if context.is_multimodal else NEXT_SPAN
    for rank, span in enumerate(_spans(context)):
        for side, route in enumerate(context.routes(span)[:sides]):
            for place, horizon in enumerate(horizon_of(route, offset) for offset in start_offsets(route)):
                known = [x for _, other, x in ranked if other.spiral.last[1] == route.spiral.last[1]]
                is_new = all(np.abs(np.subtract(horizon, x)).max() > SAME_HORIZON_RAD for x in known)
                if is_new and horizon[1] > horizon[0]:
                    ranked.append((next_span * rank + NEXT_SIDE * side + place, route, horizon))
    best = sorted(ranked, key=lambda x: x[0])[:MOST_STARTS]
    return (partial(_relaxed_over, context, route, horizon) for _, route, horizon in best)


def over_span(context: GuessContext, span: float) -> Candidate | None:
    route = context.routes(span)[0]
    return _relaxed_over(context, route, horizon_of(route, 0.0))


def _relaxed_over(context: GuessContext, route: Route, horizon: Range) -> Candidate | None:
    with context.monitor.stage("guess") as settings:
        found = _least_energy(route, horizon, settings)
    return found and context.relaxed(*found)


def _is_symmetric(transfer: Transfer) -> bool:
    """Say whether the periapses on the other side give the same transfers, started half a turn on."""
    ends = transfer.departure, transfer.target
    is_free = all(not x.is_placed and (x.orbit.arg_periapsis_rad is None or x.orbit.eccentricity == 0) for x in ends)
    return is_free and not transfer.masks


def _spans(context: GuessContext) -> list[float]:
    transfer, span = context.transfer, context.span
    is_guessed = span < transfer.max_span or math.isfinite(transfer.max_time)
    if is_guessed and context.revolutions >= LEAST_AVERAGED_REVOLUTIONS:
        span = next((known.span for known in context.averaged.best() if known.arrives), span)
    return [min(x, transfer.max_span) for x in transfer.objective.trial_spans(transfer, span) if x > 0]


@cache
def energy_model(physics: Physics) -> Model:
    """The control is a delta-v per radian, weighed by the spiral's clock: the true one rewards huge, slow orbits."""

    def rates(at: Point) -> list[Scalar]:
        of, point = physics.named(at.constants), EquinoctialPoint(at.state, at.time)
        pace = point.time_per_radian()
        delta_v = mix([of.own["control_scale"], pace], [at.control, of.perturbation(at.state, point)])
        return EQUINOCTIAL.packed(elements=point.rates(delta_v), time=pace / of.figures.time_scale)

    def running_cost(at: Point) -> Scalar:
        of = physics.named(at.constants)
        figures, own = of.figures, of.own
        share = (at.time - own["first_longitude"]) / figures.span_scale
        planned = EquinoctialPoint(blend(own["first"], own["last"], share), at.time)
        return dot(at.control, at.control) * figures.time_scale / (planned.time_per_radian() * figures.span_scale**2)

    def path(at: Point) -> list[Constraint]:
        return apsis_rows(at.state, physics.named(at.constants).figures)

    return Model(len(EQUINOCTIAL), [UNBOUNDED] * 3, rates, running_cost, path, constant_count=physics.size)


def _least_energy(route: Route, horizon: Range, base: Settings) -> tuple[Scales, Guess] | None:
    """Return a guess for the relaxed stage and the scales that it suggests, or None if the solve fails."""
    (start, end), span = horizon, horizon[1] - horizon[0]
    transfer, spiral = replace(route.transfer, objective=MINIMUM_FUEL), route.spiral
    longitudes = np.linspace(start, end, LEAST_ROWS + int(ROWS_PER_RADIAN * span))
    elements = spiral.elements((longitudes - start) / span)
    times = cumulative_trapezoid(gauss_matrices(elements, longitudes)[1], longitudes, initial=0)
    duration = transfer.max_time if transfer.is_time_exact else times[-1]
    scales = Scales(replace(route, span=span).likely_delta_v, duration, span, transfer.thrust)
    states = np.column_stack(EQUINOCTIAL.packed(0 * times, elements=elements.T, time=times / times[-1]))
    guess = Guess(longitudes, states, np.zeros((len(times), 3)))
    physics = Physics.of(transfer, EQUINOCTIAL, first=5, last=5, first_longitude=1, control_scale=1)
    ends = {"first": spiral.first[:5], "last": spiral.last[:5], "first_longitude": start}
    parameters = physics.values(transfer, scales, **ends, control_scale=scales.delta_v / span)
    problem = coarse_problem(transfer, scales, horizon, energy_model(physics), parameters)
    problem = replace(problem, cost=lambda _: 0, start=(start, start), end=(end, end), max_span=math.inf)
    edges = Equinoctial().graded_edges(guess, INTERVALS_PER_REVOLUTION, LEAST_INTERVALS)
    found = relax(problem, guess, replace(base, cost_scale=span, **SOLVE), edges)
    return _as_thrust(route.transfer, found, scales) if found.converged else None


def _as_thrust(transfer: Transfer, found: OcpSolution, scales: Scales) -> tuple[Scales, Guess]:
    """Turn the delta-v per radian into a throttle and a direction."""
    longitudes = np.linspace(*found.horizon, 3 * len(found.states))
    states, controls, _ = found.sample(longitudes)
    sizes = np.linalg.norm(controls, axis=1) + TINY
    per_radian = sizes * scales.delta_v / scales.span
    gained = cumulative_trapezoid(per_radian, longitudes, initial=0)
    mass, times = np.exp(-gained / transfer.exhaust), states[:, EQUINOCTIAL.time] * scales.duration
    thrust = per_radian / gauss_matrices(states, longitudes)[1] * mass
    delta_v, duration = max(gained[-1], LEAST_DELTA_V), max(times[-1], LEAST_DURATION)
    coarse_thrust = transfer.objective.coarse_thrust(transfer, max(thrust.mean(), delta_v / duration))
    states[:, EQUINOCTIAL.propellant] = (1 - mass) / transfer.propellant(delta_v)
    states[:, EQUINOCTIAL.time] = times / duration
    throttle = np.clip(thrust / coarse_thrust, 1 - INSIDE, INSIDE)
    guess = Guess(longitudes, states, np.column_stack([throttle, INSIDE * controls / sizes[:, None]]))
    return Scales(delta_v, duration, scales.span, coarse_thrust), guess
