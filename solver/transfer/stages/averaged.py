"""The averaged problem, whose size does not depend on the revolutions. It is only ever a guess or an estimate.

Each slow node holds a throttle and a direction at every one of a ring of longitudes. The slow variable is mostly
propellant spent: against revolutions the optimiser would exploit the coarse mesh.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from solver.astro.equinoctial import Place, Scalar, dot, mix
from solver.astro.mean_elements import osculating_j2, secular_j2
from solver.ocp.arrays import Floats, subdivide
from solver.ocp.driver import relax
from solver.ocp.problem import UNBOUNDED, Constraint, Ends, Guess, Model, Path, Point, Problem
from solver.ocp.refinement import interval_errors
from solver.ocp.settings import Settings
from solver.ocp.solution import Solution
from solver.transfer.ends import fixed_elements, other_rows, pinned_rows
from solver.transfer.problem.candidate import Outcome
from solver.transfer.problem.equations import CONSTANT_COUNT, CONTROL_BOUNDS, Scales, altitude_rows, constants, physics
from solver.transfer.problem.spiral import Spiral
from solver.transfer.problem.state import CLOCK, SPENT
from solver.transfer.problem.statement import CORNER_ROUNDING, goal_cost, limit_rows, miss_penalty, state_bounds
from solver.transfer.problem.transfer import Transfer
from solver.transfer.shadow import YEAR_S, sunlight
from solver.transfer.stages.relaxed import stage_thrust

# After the usual states: the share of the span flown, and the true longitudes of the two ends, which are constant.
SWEPT, FIRST_PHASE, LAST_PHASE = 7, 8, 9
SPAN_WEIGHT = 0.1  # in the slow variable, so that it still advances through revolutions with no thrust
# For each size of ring. On a longer ellipse the optimiser would exploit the few longitudes near the apoapsis.
RESOLVED_ECCENTRICITY = {14: 0.9, 24: 0.9, 40: 0.96}
DEGREE = 3
# Over few revolutions averaging is the larger error, and the burn stage mends both.
MESH_TOLERANCE, MAX_REFINEMENTS, LEAST_REFINED_REVOLUTIONS = 2e-2, 2, 20


@dataclass(frozen=True, eq=False)
class Averaged(Outcome):
    slow: Solution

    @property
    def ring(self) -> Floats:
        return _ring((self.slow.controls.shape[1] - 1) // 4)


def _ring(count: int) -> Floats:
    return np.arange(count) * math.tau / count


@cache
def averaged_model(count: int, j2: bool, eclipses: bool) -> Model:
    """The first control is the share of the span per unit of the slow variable. The extra constant caps e."""

    def per_share(at: Point) -> list[Scalar]:
        of, rows = physics(at.constants), []
        for index, longitude in enumerate(_ring(count).tolist()):
            throttle, *direction = at.control[1 + 4 * index : 5 + 4 * index]
            place = Place(at.state, longitude)
            light = sunlight(place, at.state[CLOCK] * of.time_unit, of.sun) if eclipses else 1
            firing = throttle * light * place.time_per_radian()
            rows.append([*place.rates([firing * component for component in direction]), firing])
        *pushed, burning = mix([1] * count, rows)
        step = of.span_unit / count
        elements = [x * (step * of.thrust / (1 - of.propellant_unit * at.state[SPENT])) for x in pushed]
        pace = Place(at.state, 0.0).mean_time_per_radian()
        if j2:
            drift, pace = secular_j2(at.state, of.oblateness, of.pole)
            elements = mix([1, of.span_unit], [elements, drift])
        return [
            *elements,
            burning * (step * of.thrust / of.exhaust / of.propellant_unit),
            pace * of.span_unit / of.time_unit,
        ]

    def rates(at: Point) -> list[Scalar]:
        return [*(at.control[0] * rate for rate in per_share(at)), at.control[0], 0, 0]

    def path(at: Point) -> list[Constraint]:
        directions = [at.control[2 + 4 * index : 5 + 4 * index] for index in range(count)]
        return [
            (1 + SPAN_WEIGHT, at.control[0] * (per_share(at)[SPENT] + SPAN_WEIGHT), 1 + SPAN_WEIGHT),
            *altitude_rows(at.state, physics(at.constants)),
            (-math.inf, at.state[1] ** 2 + at.state[2] ** 2 - physics(at.constants).extra[0] ** 2, 0.0),
            *((-math.inf, dot(direction, direction), 1.0) for direction in directions),
        ]

    return Model(10, [(0.0, math.inf), *CONTROL_BOUNDS * count], rates, path=path, constant_count=CONSTANT_COUNT + 1)


def _problem(transfer: Transfer, scales: Scales, count: int, guess: Path, span: float | None) -> Problem:
    spec, values = transfer.spec, constants(transfer, scales)
    orbits, of = (transfer.initial, transfer.target), physics(values)
    fixed = [fixed_elements(transfer, orbit) for orbit in orbits]

    def boundary(ends: Ends) -> list[Constraint]:
        rows, clock = [], ends.final[CLOCK]
        for end, (orbit, state) in enumerate(zip(orbits, (ends.initial, ends.final), strict=True)):
            phase = state[FIRST_PHASE + end]
            if orbit.true_anomaly_rad is not None:
                clock += (2 * end - 1) * Place(state, phase).time_lead() / scales.duration
            if spec.j2:
                state = osculating_j2(state, phase, of.oblateness, of.pole)
            rows += other_rows(transfer, orbit, Place(state, phase), True, CORNER_ROUNDING * scales.delta_v)
            rows += pinned_rows(fixed[end], state) if end or spec.j2 else []
        if span is not None or math.isfinite(transfer.max_span):
            over = ends.final[SWEPT] - (span or transfer.max_span) / scales.span
            rows.append((-math.inf if span is None else 0.0, over, 0.0))
        return [*rows, *limit_rows(transfer, scales, ends.final[SPENT], clock)]

    # A phase that nothing depends on stays at its guess.
    guessed = guess.sample(np.zeros(1)).states[0, FIRST_PHASE:]
    phases = [
        known[5] if spec.j2 or orbit.true_anomaly_rad is not None else float(phase)
        for known, orbit, phase in zip(fixed, orbits, guessed, strict=True)
    ]
    return Problem(
        model=averaged_model(count, spec.j2, spec.eclipses),
        cost=lambda ends: goal_cost(transfer, *ends.final[SPENT : SWEPT + 1]),
        initial_state=[*([None] * 5 if spec.j2 else fixed[0][:5]), 0.0, 0.0, 0.0, *phases],
        end=(1e-3, math.inf),
        state_bounds=[*state_bounds(transfer, scales), *[UNBOUNDED] * 3],
        boundary=boundary,
        constants=[
            *values,
            max(RESOLVED_ECCENTRICITY[count], *(0.25 + 0.75 * (x.eccentricity or 0.0) for x in orbits)),
        ],
        miss_penalty=miss_penalty(scales),
    )


def solve_averaged(
    route: Spiral, base: Settings, bump: float = 0.0, is_span_fixed: bool = False, is_rough: bool = False
) -> Averaged | None:
    """Start from a spiral of the route's span, made more eccentric on the way by `bump`. None if the solve fails.

    Between circles the symmetric spiral is a saddle point, which the bump leaves. A rough solve takes under
    half the time, and serves for an estimate.
    """
    transfer, shares = route.transfer, np.linspace(0, 1, 25)
    elements = route.elements(shares)
    count = 24 if np.hypot(elements[:, 1], elements[:, 2]).max() < 0.8 and not transfer.spec.eclipses else 40
    count = 14 if is_rough and count == 24 else count
    pushes, pace = route.pushes(shares, _ring(count))
    sizes = np.linalg.norm(pushes, axis=2) + 1e-12
    gained, elapsed = (np.append(0.0, np.cumsum(x[1:] + x[:-1])) for x in ((sizes * pace).sum(1), pace.sum(1)))
    delta_v, duration = route.likely_delta_v, route.span * route.time_per_radian
    mass = np.exp(-gained / gained[-1] * delta_v / transfer.exhaust)
    scales = Scales(delta_v, duration, route.span, stage_thrust(transfer, delta_v / duration))
    spent = (1 - mass) / transfer.propellant(delta_v)
    slow = (spent + SPAN_WEIGHT * shares) / (1 + SPAN_WEIGHT)

    swell = bump * np.sin(math.pi * slow)
    elements[:, 0] *= 1 + 0.5 * np.abs(swell)
    elements[:, 1:3] += np.outer(swell, [math.cos(route.key_longitude), math.sin(route.key_longitude)])
    phases = np.tile([route.departure_longitude, route.arrival_longitude], (len(shares), 1))
    states = np.column_stack([elements, spent, elapsed / elapsed[-1], shares, phases])
    throttle = np.clip(sizes * mass[:, None] / (route.span * scales.thrust), 0.1, 0.9)
    ring = np.concatenate([throttle[..., None], 0.9 * pushes / sizes[..., None]], axis=2).reshape(len(shares), -1)
    guess = Guess(slow, states, np.column_stack([np.gradient(shares, slow), ring]))

    turning = route.drift_rad + transfer.spec.eclipses * (2 + math.tau * duration * transfer.time_s / YEAR_S)
    edges, span = np.linspace(0, 1, 5 - is_rough + min(28, int(1.5 * turning))), route.span if is_span_fixed else None
    found = _solved(transfer, scales, count, guess, edges, span, base, 1e-1)
    if found is not None and found.arrives and found.scaled_cost < 0.2:  # the barrier then hides much of the cost
        found = resolve_averaged(found, transfer, base, span) or found
    for _ in range(MAX_REFINEMENTS):
        if found is None or not found.arrives or found.span < math.tau * LEAST_REFINED_REVOLUTIONS:
            break
        errors = interval_errors(found.slow)
        if errors.max() < MESH_TOLERANCE:
            break
        edges = subdivide(
            found.slow.mesh.edges, np.clip(np.ceil((2 * errors / MESH_TOLERANCE) ** 0.4), 1, 4).astype(int)
        )[0]
        found = _solved(transfer, scales, count, found.slow, edges, span, base, 1e-2) or found
    return found


def resolve_averaged(
    earlier: Averaged, transfer: Transfer, base: Settings, span: float | None = None
) -> Averaged | None:
    """Solve a nearby transfer from an earlier answer, with its span fixed if `span` is given."""
    slow = earlier.slow
    return _solved(transfer, earlier.scales, len(earlier.ring), slow, slow.mesh.edges, span, base, 1e-2)


def _solved(
    transfer: Transfer,
    scales: Scales,
    count: int,
    guess: Path,
    edges: Floats,
    span: float | None,
    base: Settings,
    barrier: float,
) -> Averaged | None:
    settings = replace(base, interval_width=math.inf, degree=DEGREE, first_barrier=barrier, last_barrier=1e-4)
    size = float(np.clip(guess.cost, 1e-3, 1.0)) if isinstance(guess, Solution) else 1.0
    settings = replace(
        settings, cost_scale=count * len(edges) / size, max_iterations=120 if transfer.spec.eclipses else 250
    )
    slow = relax(_problem(transfer, scales, count, guess, span), guess, settings, edges)
    # The optimiser can creep along the edges of shadows without end, at a point that is as good a guess as any.
    is_creeping = slow.status == "Maximum_Iterations_Exceeded" and interval_errors(slow).max() < 2 * MESH_TOLERANCE
    if not (slow.converged or is_creeping):
        return None
    spent, clock, swept = slow.states[-1, SPENT : SWEPT + 1]
    propellant = spent * transfer.propellant(scales.delta_v)
    return Averaged(transfer, scales, propellant, clock * scales.duration, swept * scales.span, slow.miss, slow)
