"""The relaxed stage: the true goal on a coarse mesh with the throttle free, solved far enough to show the burns."""

import math
from dataclasses import replace

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.driver import relax
from solver.ocp.mesh import Arcs
from solver.ocp.problem import Path, Range
from solver.ocp.settings import Settings
from solver.ocp.solution import Solution
from solver.ocp.structure import detect_arcs
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.equations import Scales, relaxed_model
from solver.transfer.problem.spiral import spiral
from solver.transfer.problem.state import CLOCK, SPENT, true_longitudes
from solver.transfer.problem.statement import statement
from solver.transfer.problem.transfer import Transfer

INTERVALS_PER_REVOLUTION, LEAST_INTERVALS = 6, 10
# A stronger engine is turned down to this many times the mean need, or its burns would fall between nodes.
MOST_THRUST_OVER_NEED = 8.0
# For least time it is turned down until a spiral takes this long. A faster path is too straight for that guess.
LEAST_FAST_SPAN_RAD = 4.0
PULSE_PERIOD_RAD = math.pi
MAX_SLIDES = 4
MOST_CHANGE = 0.4  # of the elements, in one interval


def stage_thrust(transfer: Transfer, mean_need: float) -> float:
    if transfer.goal == "fuel":
        return min(transfer.thrust, MOST_THRUST_OVER_NEED * mean_need)
    return transfer.thrust * min(1.0, spiral(transfer).least_span / LEAST_FAST_SPAN_RAD)


def graded_edges(path: Path, per_revolution: float, least: int, switches: Floats | None = None) -> Floats:
    """Mesh edges that crowd round the apoapsis of a long ellipse, and wherever the orbit changes fast."""
    longitudes = np.linspace(*path.horizon, 32 + int(10 * (path.horizon[1] - path.horizon[0])))
    longitudes = np.union1d(longitudes, longitudes[:1] if switches is None else switches)
    states = path.sample(longitudes).states
    (p, f, g, h, k), angles = states[:, :5].T, true_longitudes(states, longitudes)
    closeness = np.maximum(1 + f * np.cos(angles) + g * np.sin(angles), 0.02)
    density = np.maximum(1.0, np.sqrt(0.7 / closeness)) * per_revolution / math.tau
    changes = np.linalg.norm(np.diff([np.log(np.maximum(p, 1e-6)) / 2, f, g, 2 * h, 2 * k]), axis=0) / MOST_CHANGE
    measure = np.append(0.0, np.cumsum(np.hypot(np.diff(longitudes) * (density[1:] + density[:-1]) / 2, changes)))
    return np.interp(np.linspace(0, measure[-1], max(least, math.ceil(measure[-1])) + 1), measure, longitudes)


def relaxed_candidate(name: str, transfer: Transfer, scales: Scales, guess: Path, base: Settings) -> Candidate | None:
    """None if the solve fails."""
    spec = transfer.spec
    problem = statement(transfer, scales, relaxed_model(spec.j2, spec.eclipses, True), guess.horizon, is_final=False)
    settings = replace(
        base,
        interval_width=math.inf,
        degree=3,
        cost_scale=10 * max(1.0, scales.span / math.tau),
        first_barrier=1e-2,
        last_barrier=1e-4,
        max_iterations=200,
    )
    found: Solution | None = None
    for _ in range(MAX_SLIDES):
        settings = replace(settings, end_reach=min(1.0, (guess.horizon[1] - guess.horizon[0]) / 3))
        attempt = relax(problem, guess, settings, graded_edges(guess, INTERVALS_PER_REVOLUTION, LEAST_INTERVALS))
        if not attempt.converged:
            break
        is_gaining = found is None or attempt.cost < found.cost - 1e-3 * abs(found.cost)
        guess = found = attempt
        if not (found.held and is_gaining):
            break
        settings = replace(settings, first_barrier=1e-3)
    if found is None:
        return None
    return as_candidate(name, transfer, scales, found, detect_arcs(found, PULSE_PERIOD_RAD))


def longitude_range(path: Path) -> Range:
    ends = np.array(path.horizon)
    start, end = true_longitudes(path.sample(ends).states, ends).tolist()
    return start, end


def as_candidate(name: str, transfer: Transfer, scales: Scales, found: Solution, arcs: Arcs) -> Candidate:
    spent, clock = found.states[-1, [SPENT, CLOCK]]
    propellant = spent * transfer.propellant(scales.delta_v)
    start, end = longitude_range(found)
    return Candidate(transfer, scales, propellant, clock * scales.duration, end - start, found.miss, name, found, arcs)
