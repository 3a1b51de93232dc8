"""Trades a little cost for open-loop stability, where an optimum's timing errors grow too fast for it to be flown."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from solver.ocp.arrays import Floats
from solver.ocp.settings import Settings
from solver.transfer.candidate import Candidate
from solver.transfer.dynamics.equinoctial import Equinoctial
from solver.transfer.dynamics.formulation import unit_rows
from solver.transfer.dynamics.stability_penalty import KNOTS, knot_weights, restoring_axis
from solver.transfer.stages.burns import at_thrust

# The natural logarithm of the factor by which an error of timing grows. Up to the first figure a finer mesh copes, and
# two integrators still agree on where the flight ends.
MOST_GROWTH, WANTED_GROWTH = 8.0, 5.0
SAMPLES_PER_REVOLUTION = 32
MOST_SOLVES = 8
PRICE_GAIN = 1.5  # on each update of the penalty; above 1, as optimising again undoes part of each step
# Bounds on e². Below the first the penalty has no effect, and above the second no further revolution is flown.
LEAST_SQUARE, MOST_SQUARE = 1e-4, 0.95


class _Stability(NamedTuple):
    """The arrays are at even steps of true longitude, each a mean over the revolution round it."""

    restoring: Floats  # the throttle along `restoring_axis`
    square: Floats  # of the eccentricity
    growth: float  # over the whole transfer


def stabilised(candidate: Candidate, base: Settings) -> Candidate:
    """Raise the stability penalty wherever the steering is unstable, until the plan can be flown."""
    formulation = candidate.formulation
    if not isinstance(formulation, Equinoctial) or (found := _stability(candidate)).growth < MOST_GROWTH:
        return candidate
    prices, horizon, cost = np.zeros(KNOTS), candidate.path.horizon, candidate.cost
    for _ in range(MOST_SOLVES):
        weights = np.array(knot_weights(np.linspace(0, 1, len(found.square))))
        prices += PRICE_GAIN * (weights @ np.maximum(-found.restoring, 0.0)) / (weights @ (found.square + LEAST_SQUARE))
        penalty = {"horizon": horizon, "prices": prices.tolist()}
        penalised = replace(formulation, is_convex=False, stability_penalty=penalty)
        start = replace(candidate, formulation=penalised, unstable_cost=cost)
        if not (steadier := at_thrust(start, candidate.scales.thrust, base)).is_solved:
            break
        candidate, found = steadier, _stability(steadier)
        if found.growth < WANTED_GROWTH:
            break
    return candidate


def _stability(candidate: Candidate) -> _Stability:
    """Measure the growth of a lead in time, which obeys lead'' = -3a <thrust · change of the local velocity> lead."""
    step = math.tau / SAMPLES_PER_REVOLUTION
    longitudes = np.arange(*candidate.path.horizon, step)
    states, controls, _ = candidate.path.sample(longitudes)
    elements, cos, sin = states[:, candidate.layout.elements], np.cos(longitudes), np.sin(longitudes)
    # The eccentricity that thrust itself forces goes round with the spacecraft, so a lead in time does not meet it.
    p, (f, g) = elements[:, 0], uniform_filter1d(elements[:, 1:3], SAMPLES_PER_REVOLUTION, axis=0, mode="nearest").T
    axes = np.column_stack(restoring_axis(f * cos + g * sin, f * sin - g * cos))
    along = controls[:, 0] * np.vecdot(axes, unit_rows(controls[:, 1:]))
    restoring, square = (uniform_filter1d(x, SAMPLES_PER_REVOLUTION, mode="nearest") for x in (along, f * f + g * g))
    acceleration = candidate.scales.thrust / (1 - candidate.propellant_scale * states[:, candidate.layout.propellant])
    own_square = np.maximum(square, elements[:, 1] ** 2 + elements[:, 2] ** 2)
    axis = np.where(own_square < MOST_SQUARE, p / np.maximum(1 - square, LEAST_SQUARE), 0.0)
    per_radian = np.sqrt(3 * axis**2.5 / np.sqrt(p) * acceleration * np.maximum(-restoring, 0.0))
    return _Stability(restoring, square, float(per_radian.sum() * step))
