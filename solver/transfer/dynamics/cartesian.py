"""The formulation in position and velocity, for an engine that changes the orbit faster than it goes round."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.astro.elements import cartesian_to_equinoctial, equinoctial_to_cartesian
from solver.astro.kepler import equinoctial, inverse_axis
from solver.astro.vectors import cross, length
from solver.ocp.arrays import Floats
from solver.ocp.problem import UNBOUNDED, Constraint, Ends, Point, Problem, Range
from solver.ocp.settings import Settings
from solver.transfer.dynamics.cartesian_equations import cartesian_model, local_axes, motion, primer
from solver.transfer.dynamics.formulation import FINAL_ROUNDING, Formulation, LocalFrame
from solver.transfer.dynamics.layout import CARTESIAN
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.ends.conditions import zero
from solver.transfer.problem.objective import Totals
from solver.transfer.problem.transfer import Scales, Transfer

# The polynomials must follow gravity too, so they are of higher degree, and the same error in them means more.
DEGREE, MESH_TOLERANCE = 5, 1e-4
START_PRICE = 1e-3  # of the cost: the proximal penalty on the first state, where the whole path is free to turn
# A guess is close but far from linear, so IPOPT must not push it off its bounds, and needs multipliers at once.
CLOSE_START = {"bound_mult_init_method": "mu-based", "constr_mult_init_max": 1e8}
CLOSE_START |= {f"{kind}bound_{measure}": 1e-4 for kind in ("", "slack_") for measure in ("push", "frac")}
LEAST_ANOMALY_PER_RADIAN = 0.2  # bounds the drawing step, since a lower osculating periapsis is never reached


@dataclass(frozen=True)
class Cartesian(Formulation):
    layout, steers_locally = CARTESIAN, False

    holds_altitude: bool = True

    def problem(self, transfer: Transfer, scales: Scales, horizon: Range) -> Problem:
        layout, first, physics = CARTESIAN, transfer.departure.bounded, Physics.of(transfer, CARTESIAN)
        is_known = None not in first
        start = equinoctial_to_cartesian(first, 1.0) if is_known else ([None] * 3, [None] * 3)  # type: ignore[arg-type]

        def totals(ends: Ends) -> Totals:
            last = ends.final
            return Totals(last[layout.propellant], last[layout.time], last[layout.angle] / scales.span)

        def boundary(ends: Ends) -> list[Constraint]:
            departure, arrival = (equinoctial(*motion(state)) for state in (ends.initial, ends.final))
            return [
                *([] if is_known else transfer.departure.rows(departure, 0.0, FINAL_ROUNDING)),
                zero(ends.initial[layout.inverse_axis] - inverse_axis(*motion(ends.initial))),
                *transfer.target.rows(arrival, ends.final[layout.time] * scales.duration, FINAL_ROUNDING),
                *transfer.limit_rows(scales, totals(ends)),
            ]

        return Problem(
            model=cartesian_model(physics),
            cost=lambda ends: transfer.objective.cost(totals(ends)),
            initial_state=layout.packed(0.0, position=start[0], velocity=start[1], inverse_axis=None),
            start=UNBOUNDED,
            boundary=boundary,
            constants=physics.values(transfer.with_masks(scales.duration), scales),
            miss_penalty=scales.miss_penalty,
            drop_idle=transfer.needless_coasts,
            local_constants=self.force_numbers(transfer, scales),
        )

    def tuned(self, settings: Settings, cost_size: float) -> Settings:
        ipopt, start_price = {**CLOSE_START, **settings.ipopt}, START_PRICE * cost_size
        return replace(settings, mesh_tolerance=MESH_TOLERANCE, degree=DEGREE, start_price=start_price, ipopt=ipopt)

    def elements(self, states: Floats, places: Floats) -> Floats:
        return cartesian_to_equinoctial(*self.motion(states, places), 1.0)

    def motion(self, states: Floats, places: Floats) -> tuple[Floats, Floats]:
        return states[:, CARTESIAN.position], states[:, CARTESIAN.velocity]

    def angles(self, states: Floats, places: Floats) -> Floats:
        return states[:, CARTESIAN.angle]

    def primer(self, states: Floats, places: Floats, costates: Floats) -> Floats:
        return np.column_stack(primer(list(states.T), list(costates.T)))

    def local_frame(self, at: Point) -> LocalFrame:
        position, velocity = motion(at.state)
        return LocalFrame(local_axes(position, velocity), length(position), length(cross(position, velocity)))

    def interval_counts(self, states: Floats, places: Floats, per_revolution: float) -> Floats:
        """An interval is no wider than its share of a turn, nor than as much of the independent variable."""
        positions = states[:, CARTESIAN.position]
        moves = np.linalg.norm(np.diff(positions, axis=0), axis=1) / np.linalg.norm(positions[1:], axis=1)
        return np.maximum(moves, np.diff(places)) * per_revolution / math.tau

    def drawing_factor(self, elements: Floats) -> float:
        """The universal anomaly of a radian is least at periapsis."""
        periapses = elements[:, 0] / (1 + np.hypot(elements[:, 1], elements[:, 2]))
        return max(math.sqrt(periapses.min()), LEAST_ANOMALY_PER_RADIAN)

    def coast_widths(self, states: Floats, places: Floats, scales: Scales) -> Floats:
        """A coast is narrower than a burn of the same duration, since it has no delta-v to count."""
        times = np.diff(states[:, CARTESIAN.time]) * scales.duration
        return times / np.linalg.norm(states[:-1, CARTESIAN.position], axis=1)
