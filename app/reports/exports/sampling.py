"""Chooses the states of an ephemeris so that a reader's interpolation stays on the flown path."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from solver.flight.ephemeris import FlownPath
from solver.flight.steering import Array

LAGRANGE_DEGREE = 7
# A tenth of the 100 m that is promised, since readers differ in which neighbours they interpolate through.
_TOLERANCE_KM = 0.01
_FIRST_STEP_RAD = 0.15
_MAX_ROUNDS = 8
_TICK_S = 1e-6  # The resolution of a time stamp.


class Segment(NamedTuple):
    """A burn or a coast. Acceleration jumps between them, so no polynomial may span two."""

    time_s: Array
    states: Array


def sample(path: FlownPath, switches_s: list[float], mu_km3_s2: float) -> list[Segment]:
    """Return one segment between each two switches, each refined until its interpolation meets the tolerance."""
    edges_s = np.unique(np.round([path.time_s[0], *switches_s, path.time_s[-1]], 6))
    spans_s = [(start, end) for start, end in pairwise(edges_s) if end - start > 2 * LAGRANGE_DEGREE * _TICK_S]
    if not spans_s:
        return [Segment(path.time_s[:1], path.states(path.time_s[:1]))]

    # Steps are even in the angle that a circular orbit at the same radius would sweep: short where the path bends.
    rate_rad_s = np.sqrt(mu_km3_s2 / np.linalg.norm(path.rows[:, :3], axis=1) ** 3)
    angle_rad = cumulative_trapezoid(rate_rad_s, path.time_s, initial=0)
    spans_rad = np.interp(spans_s, path.time_s, angle_rad)
    steps = np.maximum(LAGRANGE_DEGREE, np.ceil(np.diff(spans_rad)[:, 0] / _FIRST_STEP_RAD))

    segments: dict[int, Segment] = {}
    for _ in range(_MAX_ROUNDS):
        pending = [index for index in range(len(spans_s)) if index not in segments]
        # Even points are written; odd points, between them, test the interpolation.
        grids_rad = [np.linspace(spans_rad[i, 0], spans_rad[i, 1], 2 * int(steps[i]) + 1) for i in pending]
        grids_s = [np.interp(grid_rad, angle_rad, path.time_s).round(6) for grid_rad in grids_rad]
        states = np.split(path.states(np.concatenate(grids_s)), np.cumsum([len(grid) for grid in grids_s[:-1]]))
        for index, time_s, state in zip(pending, grids_s, states, strict=True):
            error_km = _interpolation_error_km(time_s, state[:, :3])
            if error_km <= _TOLERANCE_KM:
                segments[index] = Segment(time_s[::2], state[::2])
            else:
                growth = 1.15 * (error_km / _TOLERANCE_KM) ** (1 / (LAGRANGE_DEGREE + 1))
                steps[index] = np.ceil(steps[index] * np.clip(growth, 1.4, 3))
        if len(segments) == len(spans_s):
            return [segments[index] for index in range(len(spans_s))]
    raise ArithmeticError("The trajectory is too rough to be written as an ephemeris.")


def _interpolation_error_km(time_s: Array, position_km: Array) -> float:
    """Return the largest miss at the odd points of Lagrange polynomials through the nearest even points."""
    count = LAGRANGE_DEGREE + 1
    steps = len(time_s) // 2
    first = np.clip(np.arange(steps) - LAGRANGE_DEGREE // 2, 0, steps + 1 - count)
    window = 2 * (first[:, None] + np.arange(count))
    offset_s = time_s[window] - time_s[1::2, None]
    gaps_s = offset_s[:, None, :] - offset_s[:, :, None] + np.eye(count)
    weights = np.where(np.eye(count), 1.0, offset_s[:, None, :] / gaps_s).prod(axis=2)
    miss_km = np.einsum("nk,nkj->nj", weights, position_km[window] - position_km[1::2, None])
    return float(np.linalg.norm(miss_km, axis=1).max())
