"""The energy guess: the least integral of squared acceleration, with no bound on thrust. It is nearly quadratic."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.integrate import cumulative_trapezoid

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Scalar, dot, mix
from solver.ocp.driver import relax
from solver.ocp.problem import UNBOUNDED, Constraint, Guess, Model, Point, Range
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution
from solver.transfer.guesses.outlook import LEAST_AVERAGED_REVOLUTIONS, Outlook, horizon_of, offsets
from solver.transfer.problem.candidate import Candidate, Start
from solver.transfer.problem.constants import Physics, physics_of
from solver.transfer.problem.limits.altitude import apsis_rows
from solver.transfer.problem.recipes import built_once
from solver.transfer.problem.route import Route
from solver.transfer.problem.spiral import LEAST_DELTA_V, blend, response
from solver.transfer.problem.state import CLOCK, SPENT, STATE_COUNT, Scales
from solver.transfer.problem.statement import statement
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.grading import graded_edges
from solver.transfer.stages.relaxed import stage_thrust

INTERVALS_PER_REVOLUTION, LEAST_INTERVALS = 4, 4
LEAST_ROWS, ROWS_PER_RADIAN = 16, 5
# The model's extra constants: the spiral's two ends, its first longitude, and the unit of the control.
FIRST, LAST, DEPARTURE, PUSH_UNIT, EXTRA_COUNT = slice(0, 5), slice(5, 10), 10, 11, 12
# Starts are ranked by how far they depart from the likeliest: the next place counts 1, and the others these.
NEXT_SPAN, NEXT_RUGGED_SPAN, NEXT_SIDE = 1.1, 3.5, 0.9
MOST_STARTS, SAME_HORIZON_RAD = 10, 0.3
# Half a turn shorter is at least these shares of the span: for least time, with a time limit, and with none.
FAST_SHORTER, TIMED_SHORTER, UNTIMED_SHORTER = 0.5, 0.6, 0.7
INSIDE = 0.95  # a guess keeps this far within the bounds of its controls, as an interior point wants
LEAST_DURATION, TINY = 1e-6, 1e-12


def starts(outlook: Outlook) -> Iterator[Start]:
    return (partial(_relaxed_over, outlook, route, horizon) for route, horizon in _layouts(outlook))


def over_span(outlook: Outlook, span: float) -> Candidate | None:
    route = outlook.routes(span)[0]
    return _relaxed_over(outlook, route, horizon_of(route, 0.0))


def _relaxed_over(outlook: Outlook, route: Route, horizon: Range) -> Candidate | None:
    with outlook.monitor.stage("guess") as settings:
        found = _least_energy(route, horizon, settings)
    return found and outlook.relaxed("energy", found[1], found[0])


def _layouts(outlook: Outlook) -> list[tuple[Route, Range]]:
    layouts: list[tuple[float, Route, Range]] = []
    sides = 1 if _is_symmetric(outlook.transfer) else 2
    next_span = NEXT_RUGGED_SPAN if outlook.is_rugged else NEXT_SPAN
    for rank, span in enumerate(_spans(outlook)):
        for side, route in enumerate(outlook.routes(span)[:sides]):
            for place, offset in enumerate(offsets(route)):
                horizon = horizon_of(route, offset)
                known = [x for _, other, x in layouts if other.spiral.last[1] == route.spiral.last[1]]
                is_new = all(np.abs(np.subtract(horizon, x)).max() > SAME_HORIZON_RAD for x in known)
                if is_new and horizon[1] > horizon[0]:
                    layouts.append((next_span * rank + NEXT_SIDE * side + place, route, horizon))
    return [(route, horizon) for _, route, horizon in sorted(layouts, key=lambda x: x[0])][:MOST_STARTS]


def _is_symmetric(transfer: Transfer) -> bool:
    """Whether the periapses on the other side give the same transfers, started half a turn on."""
    ends = transfer.initial, transfer.target
    is_free = all(x.true_anomaly_rad is None and (x.arg_periapsis_rad is None or x.eccentricity == 0) for x in ends)
    return is_free and not transfer.gates


def _spans(outlook: Outlook) -> list[float]:
    transfer, span, half = outlook.transfer, outlook.span, math.pi
    is_guessed = span < transfer.max_span or math.isfinite(transfer.max_time)
    if is_guessed and outlook.revolutions >= LEAST_AVERAGED_REVOLUTIONS:
        span = next((known.span for known in outlook.best_averaged() if known.arrives), span)
    if transfer.goal != "fuel":
        spans = [span, span + half / 2, span + half, max(FAST_SHORTER * span, span - half), span + math.tau]
    elif math.isfinite(transfer.max_time):
        spans = [span, span + half, max(TIMED_SHORTER * span, span - half), span + math.tau, span - math.tau]
    else:
        spans = [span, max(UNTIMED_SHORTER * span, span - half)]
    return [min(x, transfer.max_span) for x in spans if x > 0]


@built_once
def energy_model(physics: Physics) -> Model:
    """The control is a delta-v per radian, weighed by the spiral's clock: the true one rewards huge, slow orbits."""

    def rates(at: Point) -> list[Scalar]:
        of, place = physics.read(at.constants), EquinoctialPoint(at.state, at.time)
        pace = place.time_per_radian()
        push = mix([of.extra[PUSH_UNIT], pace], [at.control, of.pull(at.state, place)])
        return [*place.rates(push), 0, pace / of.time_unit]

    def running_cost(at: Point) -> Scalar:
        of = physics.read(at.constants)
        share = (at.time - of.extra[DEPARTURE]) / of.span_unit
        planned = EquinoctialPoint(blend(of.extra[FIRST], of.extra[LAST], share), at.time)
        return dot(at.control, at.control) * of.time_unit / (planned.time_per_radian() * of.span_unit**2)

    def path(at: Point) -> list[Constraint]:
        of = physics.read(at.constants)
        return apsis_rows(at.state, of.least_periapsis, of.least_inverse_apoapsis)

    count = physics.constant_count + EXTRA_COUNT
    return Model(STATE_COUNT, [UNBOUNDED] * 3, rates, running_cost, path, constant_count=count)


def _least_energy(route: Route, horizon: Range, base: Settings) -> tuple[Guess, Scales] | None:
    """A guess for the relaxed stage with the scales that it suggests, or None if the solve fails."""
    (start, end), span = horizon, horizon[1] - horizon[0]
    route = replace(route, span=span)
    transfer, spiral = route.transfer, route.spiral
    longitudes = np.linspace(start, end, LEAST_ROWS + int(ROWS_PER_RADIAN * span))
    elements = spiral.elements((longitudes - start) / span)
    times = cumulative_trapezoid(response(elements, longitudes)[1], longitudes, initial=0)
    duration = transfer.max_time if transfer.is_time_exact else times[-1]
    scales = Scales(route.likely_delta_v, duration, span, transfer.thrust)
    states = np.column_stack([elements, np.zeros(len(times)), times / times[-1]])
    guess = Guess(longitudes, states, np.zeros((len(times), 3)))

    problem = statement(replace(transfer, goal="fuel"), scales, energy_model(physics_of(transfer)), horizon, False)
    constants = [*problem.constants, *spiral.first[:5], *spiral.last[:5], start, scales.delta_v / span]
    problem = replace(problem, cost=lambda _: 0, start=(start, start), end=(end, end), max_span=math.inf)
    settings = replace(base, interval_width=math.inf, degree=4, first_barrier=1e-2, last_barrier=1e-4, cost_scale=span)
    edges = graded_edges(guess, INTERVALS_PER_REVOLUTION, LEAST_INTERVALS)
    found = relax(replace(problem, constants=constants), guess, replace(settings, max_iterations=60), edges)
    return _as_thrust(route, found, scales) if found.converged else None


def _as_thrust(route: Route, found: OcpSolution, scales: Scales) -> tuple[Guess, Scales]:
    transfer, longitudes = route.transfer, np.linspace(*found.horizon, 3 * len(found.states))
    states, controls, _ = found.sample(longitudes)
    sizes = np.linalg.norm(controls, axis=1) + TINY
    gained = cumulative_trapezoid(sizes * scales.delta_v / scales.span, longitudes, initial=0)
    pace, mass = response(states, longitudes)[1], np.exp(-gained / transfer.exhaust)
    times = states[:, CLOCK] * scales.duration
    thrust = sizes * scales.delta_v / scales.span / pace * mass
    delta_v, duration = max(gained[-1], LEAST_DELTA_V), max(times[-1], LEAST_DURATION)
    new = Scales(delta_v, duration, scales.span, stage_thrust(transfer, max(thrust.mean(), delta_v / duration)))
    states[:, SPENT], states[:, CLOCK] = (1 - mass) / transfer.propellant(new.delta_v), times / new.duration
    throttle = np.clip(thrust / new.thrust, 1 - INSIDE, INSIDE)
    return Guess(longitudes, states, np.column_stack([throttle, INSIDE * controls / sizes[:, None]])), new
