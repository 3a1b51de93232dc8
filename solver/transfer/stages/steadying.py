"""Give up as little as will do of an optimum whose errors grow too fast for it to be flown."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from solver.ocp.arrays import Floats
from solver.ocp.settings import Settings
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.state import SPENT, unit_rows
from solver.transfer.problem.steadiness import KNOTS, knot_shares, restoring_axis, steadying_constants
from solver.transfer.stages.burns import at_thrust

# The natural logarithm of the factor by which an error of timing grows. Up to the first figure a finer mesh copes, and
# two integrators still agree on where the flight ends.
MOST_GROWTH, WANTED_GROWTH = 8.0, 5.0
SAMPLES_PER_REVOLUTION = 32
MOST_SOLVES = 8
PRICE_GAIN = 1.5  # the steering would need about 1, but the rest of the plan leans against it
# Of the eccentricity. The price has no hold on a rounder orbit, and a longer one is not gone round again.
LEAST_SQUARE, MOST_SQUARE = 1e-4, 0.95


class _Steadiness(NamedTuple):
    """At even steps of true longitude, each a mean over the revolution round it."""

    restoring: Floats  # the throttle along `restoring_axis`
    square: Floats  # of the eccentricity
    growth: float  # over the whole transfer


def steadied(candidate: Candidate, base: Settings) -> Candidate:
    """The candidate itself if it can be flown as it is. The price rises wherever the steering is still unstable."""
    if candidate.form.is_cartesian or (found := _steadiness(candidate)).growth < MOST_GROWTH:
        return candidate
    prices, horizon, cost = np.zeros(KNOTS), candidate.path.horizon, candidate.cost
    for _ in range(MOST_SOLVES):
        shares = np.array(knot_shares(np.linspace(0, 1, len(found.square))))
        prices += PRICE_GAIN * (shares @ np.maximum(-found.restoring, 0.0)) / (shares @ (found.square + LEAST_SQUARE))
        form = candidate.form._replace(is_convex=False, steadying=steadying_constants(horizon, prices))
        steadier = at_thrust(replace(candidate, form=form, unsteady_cost=cost), candidate.scales.thrust, base)
        if not (steadier.solution.converged and steadier.arrives):
            break
        candidate, found = steadier, _steadiness(steadier)
        if found.growth < WANTED_GROWTH:
            break
    return candidate


def _steadiness(candidate: Candidate) -> _Steadiness:
    """A lead in time obeys lead'' = -3a <thrust · change of the local velocity> lead."""
    step, scales = math.tau / SAMPLES_PER_REVOLUTION, candidate.scales
    longitudes = np.arange(*candidate.path.horizon, step)
    states, controls, _ = candidate.path.sample(longitudes)
    p, cos, sin = states[:, 0], np.cos(longitudes), np.sin(longitudes)
    # The eccentricity that thrust itself forces goes round with the spacecraft, so a lead in time does not meet it.
    f, g = uniform_filter1d(states[:, 1:3], SAMPLES_PER_REVOLUTION, axis=0, mode="nearest").T
    axes = np.column_stack(restoring_axis(f * cos + g * sin, f * sin - g * cos))
    along = controls[:, 0] * np.vecdot(axes, unit_rows(controls[:, 1:]))
    restoring, square = (uniform_filter1d(x, SAMPLES_PER_REVOLUTION, mode="nearest") for x in (along, f * f + g * g))
    acceleration = scales.thrust / (1 - candidate.transfer.propellant(scales.delta_v) * states[:, SPENT])
    own_square = np.maximum(square, states[:, 1] ** 2 + states[:, 2] ** 2)
    axis = np.where(own_square < MOST_SQUARE, p / np.maximum(1 - square, LEAST_SQUARE), 0.0)
    per_radian = np.sqrt(3 * axis**2.5 / np.sqrt(p) * acceleration * np.maximum(-restoring, 0.0))
    return _Steadiness(restoring, square, float(per_radian.sum() * step))
