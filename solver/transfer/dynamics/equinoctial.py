"""The formulation in modified equinoctial elements, which change slowly under a weak engine."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.astro.elements import equinoctial_to_cartesian
from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Vector, mix, plane_axes
from solver.ocp.arrays import Floats
from solver.ocp.problem import UNBOUNDED, Constraint, Ends, Model, Path, Point, Problem, Range
from solver.transfer.dynamics.equinoctial_equations import burn_model, relaxed_model
from solver.transfer.dynamics.formulation import FINAL_ROUNDING, Formulation, LocalFrame
from solver.transfer.dynamics.layout import EQUINOCTIAL, Layout
from solver.transfer.dynamics.mean_element_steps import coast_steps
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.dynamics.stability_penalty import PENALTY_SIZES, stabilised_model
from solver.transfer.problem.objective import Totals
from solver.transfer.problem.route import nearest_turn
from solver.transfer.problem.spiral import gauss_matrices
from solver.transfer.problem.transfer import Scales, Transfer

COARSE_ROUNDING = 3e-3  # of the delta-v: below this eccentricity the coarse stages smooth a constraint on one apsis
LEAST_MASS = 2e-3  # keeps an iterate's acceleration finite; the dry mass is judged apart
LEAST_P_OVER_FLOOR, LEAST_P = 0.01, 1e-6  # keep the root of p real in an iterate, and its logarithm in a failed solve
MOST_CHANGE = 0.4  # of the elements, in one mesh interval
FAR, FARTHEST = 0.7, 0.02  # intervals narrow where p over the radius is below the first, but no more below the second
# Past an eccentricity of 0.8 the drawn rows close up with the root of 1 - e, or the apoapsis would be a corner.
APOAPSIS_SPACING, MOST_DRAWN_ECCENTRICITY = 2.2, 0.99


@dataclass(frozen=True)
class Equinoctial(Formulation):
    layout, steers_locally = EQUINOCTIAL, True

    is_convex: bool = False  # whether the direction lies in the unit ball, in place of being normalised
    stability_penalty: Mapping[str, Vector] | None = None  # the parameters of one, if the steering needs it

    def problem(self, transfer: Transfer, scales: Scales, horizon: Range) -> Problem:
        penalty = self.stability_penalty or {}
        physics = Physics.of(transfer, EQUINOCTIAL, **(PENALTY_SIZES if penalty else {}))
        if penalty:
            model = stabilised_model(physics, self.holds_altitude)
        elif self.is_convex:
            model = relaxed_model(physics, is_masked=False, holds_altitude=self.holds_altitude)
        else:
            model = burn_model(physics, self.holds_altitude)
        parameters = physics.values(transfer, scales, **penalty)
        problem = _problem(transfer, scales, horizon, model, parameters, FINAL_ROUNDING)
        return replace(problem, blackouts=partial(self.blackouts, transfer, scales) if transfer.masks else None)

    def elements(self, states: Floats, places: Floats) -> Floats:
        return np.column_stack([states[:, EQUINOCTIAL.elements], places])

    def motion(self, states: Floats, places: Floats) -> tuple[Floats, Floats]:
        with np.errstate(invalid="ignore"):  # A failed solve may leave p below 0.
            return equinoctial_to_cartesian(self.elements(states, places), 1.0)

    def angles(self, states: Floats, places: Floats) -> Floats:
        return places

    def primer(self, states: Floats, places: Floats, costates: Floats) -> Floats:
        return -np.einsum("iae,ie->ia", gauss_matrices(states, places)[0], costates[:, EQUINOCTIAL.elements])

    def local_frame(self, at: Point) -> LocalFrame:
        point = EquinoctialPoint(at.state, at.time)
        *plane, normal = plane_axes(point.h, point.k)
        axes = [mix([point.cos, point.sin], plane), mix([-point.sin, point.cos], plane), normal]
        return LocalFrame(axes, point.radius, point.root_p)

    def interval_counts(self, states: Floats, places: Floats, per_revolution: float) -> Floats:
        """Intervals crowd round the apoapsis of a long ellipse, and wherever the orbit changes fast."""
        elements = self.elements(states, places)
        crowding = np.maximum(1.0, np.sqrt(FAR / np.maximum(p_over_radius(elements), FARTHEST)))
        density, (p, f, g, h, k, _) = crowding * per_revolution / math.tau, elements.T
        changes = np.linalg.norm(np.diff([np.log(np.maximum(p, LEAST_P)) / 2, f, g, 2 * h, 2 * k]), axis=0)
        return np.hypot(np.diff(places) * (density[1:] + density[:-1]) / 2, changes / MOST_CHANGE)

    def drawing_factor(self, elements: Floats) -> float:
        eccentricity = min(MOST_DRAWN_ECCENTRICITY, np.hypot(elements[:, 1], elements[:, 2]).max())
        return min(1.0, APOAPSIS_SPACING * math.sqrt(1 - eccentricity))

    def blackouts(self, transfer: Transfer, scales: Scales, path: Path) -> Floats:
        rows = np.vstack([limit.blackouts(transfer, scales, path) for limit in transfer.limits])
        starts, ends = np.sort(rows, axis=0).T
        apart = starts[1:] > ends[:-1]
        return np.column_stack([starts[np.append(True, apart)], ends[np.append(apart, True)]]) if len(rows) else rows


def coarse_problem(
    transfer: Transfer, scales: Scales, horizon: Range, model: Model, parameters: list[float]
) -> Problem:
    """State a transfer for a stage that starts from a crude guess, with its corners rounded and its states bounded."""
    problem = _problem(transfer, scales, horizon, model, parameters, COARSE_ROUNDING * scales.delta_v)
    return replace(problem, state_bounds=state_bounds(transfer, scales, EQUINOCTIAL))


def _problem(
    transfer: Transfer, scales: Scales, horizon: Range, model: Model, parameters: list[float], rounding: float
) -> Problem:
    """A fixed anomaly takes the turn that is nearest to its end of `horizon`."""
    layout, departure, target = EQUINOCTIAL, transfer.departure, transfer.target

    def totals(ends: Ends) -> Totals:
        return Totals(ends.final[layout.propellant], ends.final[layout.time], (ends.end - ends.start) / scales.span)

    def boundary(ends: Ends) -> list[Constraint]:
        duration = ends.final[layout.time] * scales.duration
        return [
            *departure.rows([*ends.initial[layout.elements], ends.start], 0.0, rounding, departure.bounded),
            *target.rows([*ends.final[layout.elements], ends.end], duration, rounding, target.bounded),
            *transfer.limit_rows(scales, totals(ends)._replace(span=None)),
        ]

    return Problem(
        model=model,
        cost=lambda ends: transfer.objective.cost(totals(ends)),
        initial_state=layout.packed(0.0, elements=departure.bounded[:5]),
        start=_longitude_bounds(departure.bounded[5], horizon[0]),
        end=_longitude_bounds(target.bounded[5], horizon[1]),
        max_span=transfer.max_span,
        boundary=boundary,
        constants=parameters,
        miss_penalty=scales.miss_penalty,
        clock=layout.time,
        drop_idle=transfer.needless_coasts,
        local_constants=Equinoctial().force_numbers(transfer, scales),
        leaps=coast_steps(transfer, scales, model, parameters),
    )


def _longitude_bounds(fixed: float | None, near: float) -> Range:
    return UNBOUNDED if fixed is None else (nearest_turn(fixed, near), nearest_turn(fixed, near))


def state_bounds(transfer: Transfer, scales: Scales, layout: Layout) -> list[Range]:
    """Return bounds that only keep the iterates where the equations are defined."""
    elements = [(LEAST_P_OVER_FLOOR * transfer.floor, math.inf), *[UNBOUNDED] * 4]
    most_propellant = (1 - LEAST_MASS) / transfer.propellant(scales.delta_v)
    return layout.packed(UNBOUNDED, elements=elements, propellant=(-math.inf, most_propellant))


def p_over_radius(elements: Floats) -> Floats:
    return 1 + elements[:, 1] * np.cos(elements[:, 5]) + elements[:, 2] * np.sin(elements[:, 5])
