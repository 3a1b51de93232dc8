"""The transfer in YAPSS: Radau collocation and IPOPT. YAPSS refines no mesh, so this cuts the segments at switches."""

import math
from typing import Any

import numpy as np
import yapss
import yapss.math

from benchmarks.peers.circles import CONTROLS, LEAST_P, MASS, STATES, Circles, H, K, P, answer

POINTS_PER_SEGMENT = 4
SEGMENTS_PER_REVOLUTION, LEAST_SEGMENTS = 8, 30
REFINEMENTS, CUT_INTO = 3, 3
OFF, FULL = 0.01, 0.99
COLD_OPTIONS = {"print_level": 0, "sb": "yes", "tol": 1e-7, "max_iter": 1500, "mu_strategy": "monotone"}
WARM_OPTIONS = {"mu_init": 1e-6, "bound_push": 1e-4, "bound_frac": 1e-4}
IPOPT_SOLVED = 0, 1


def stated(circles: Circles) -> yapss.Problem:
    def objective(arg: Any) -> None:
        arg.objective = -arg.phase[0].final_state[MASS]

    def continuous(arg: Any) -> None:
        path = arg.phase[0]
        path.dynamics[:] = circles.rates(path.state, path.control, path.time, yapss.math)
        path.path[:] = [sum(path.control[axis] ** 2 for axis in range(1, CONTROLS))]

    def final_tilt_squared(arg: Any) -> None:
        arg.discrete[0] = sum(arg.phase[0].final_state[axis] ** 2 for axis in (H, K))

    problem = yapss.Problem(name="circles", nx=[STATES], nu=[CONTROLS], nh=[1], nd=int(circles.final_tilt_squared > 0))
    problem.spectral_method = "lgr"
    problem.derivatives.method = "auto"
    problem.derivatives.order = "second"
    problem.functions.objective = objective
    problem.functions.continuous = continuous
    if circles.final_tilt_squared:
        problem.functions.discrete = final_tilt_squared
        fix(problem.bounds.discrete, [circles.final_tilt_squared])

    bounds = problem.bounds.phase[0]
    bounds.initial_time.lower, bounds.initial_time.upper = circles.departure_range_rad
    bounds.duration.lower, bounds.duration.upper = circles.span_rad / 10, circles.span_rad
    bounds.state.lower[:] = LEAST_P, -1, -1, -2, -2, 0.1
    bounds.state.upper[:] = 3 * circles.end[P], 1, 1, 2, 2, 1.1
    bounds.control.lower[:] = 0, -1.1, -1.1, -1.1
    bounds.control.upper[:] = 1, 1.1, 1.1, 1.1
    fix(bounds.initial_state, circles.start)
    fix(bounds.final_state, circles.end[: circles.fixed_at_end])
    fix(bounds.path, [1.0])

    guess, (longitudes_rad, states, controls) = problem.guess.phase[0], circles.guess(2)
    guess.time, guess.state, guess.control = longitudes_rad, states.T, controls.T
    return problem


def fix(bounds: Any, leading_values: Any) -> None:
    for side in (bounds.lower, bounds.upper):
        side[: len(leading_values)] = leading_values


def solved_on(problem: yapss.Problem, widths: np.ndarray, options: dict[str, Any]) -> Any:
    for name, value in options.items():
        setattr(problem.ipopt_options, name, value)
    problem.mesh.phase[0].collocation_points = [POINTS_PER_SEGMENT] * len(widths)
    problem.mesh.phase[0].fraction = widths.tolist()
    return problem.solve()


def cut_at_switches(widths: np.ndarray, throttle: np.ndarray) -> np.ndarray:
    finer = []
    for index, width in enumerate(widths):
        # With the next segment's first point, since a switch may lie just before it.
        seen = throttle[index * POINTS_PER_SEGMENT : (index + 1) * POINTS_PER_SEGMENT + 1]
        pieces = 1 if seen.max() <= OFF or seen.min() >= FULL else CUT_INTO
        finer += [width / pieces] * pieces
    return np.array(finer)


def solve(circles: Circles) -> tuple[float, bool]:
    problem = stated(circles)
    count = max(LEAST_SEGMENTS, math.ceil(SEGMENTS_PER_REVOLUTION * circles.revolutions))
    widths = np.full(count, 1 / count)
    solution = solved_on(problem, widths, COLD_OPTIONS)
    for _ in range(REFINEMENTS):
        widths = cut_at_switches(widths, solution.phase[0].control[0])
        problem.guess.from_solution(solution)
        solution = solved_on(problem, widths, WARM_OPTIONS)
    return float(solution.phase[0].state[MASS, -1]), solution.nlp_info.ipopt_status in IPOPT_SOLVED


if __name__ == "__main__":
    answer(solve)
