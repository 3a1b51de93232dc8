"""Where the edges of a first mesh go."""

import math

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.problem import Path
from solver.transfer.problem.state import POSITION, closeness, elements_of, is_cartesian

MOST_CHANGE = 0.4  # of the elements, in one interval
# Intervals narrow where p over the radius is below the first figure, and no further below the second.
FAR, FARTHEST = 0.7, 0.02
LEAST_SAMPLES, SAMPLES_PER_RADIAN = 32, 10
MOST_PER_SAMPLE = 1  # a path that asks for more intervals is a wild one, and would only stall its solve
LEAST_P = 1e-6


def graded_edges(path: Path, per_revolution: float, least: int, switches: Floats | None = None) -> Floats:
    """Mesh edges that crowd round the apoapsis of a long ellipse, and wherever the orbit changes fast."""
    places = np.linspace(*path.horizon, LEAST_SAMPLES + int(SAMPLES_PER_RADIAN * np.ptp(path.horizon)))
    places = np.union1d(places, places[:1] if switches is None else switches)
    states = path.sample(places).states
    widths = (
        _cartesian_widths(states, places, per_revolution)
        if is_cartesian(states)
        else _widths(states, places, per_revolution)
    )
    measure = np.append(0.0, np.cumsum(widths))
    count = int(np.clip(np.ceil(measure[-1]), least, max(least, len(places) * MOST_PER_SAMPLE)))
    return np.interp(np.linspace(0, measure[-1], count + 1), measure, places)


def _widths(states: Floats, longitudes: Floats, per_revolution: float) -> Floats:
    """Those between the rows, in intervals."""
    elements = elements_of(states, longitudes)
    density = np.maximum(1.0, np.sqrt(FAR / np.maximum(closeness(elements), FARTHEST))) * per_revolution / math.tau
    p, f, g, h, k, _ = elements.T
    changes = np.linalg.norm(np.diff([np.log(np.maximum(p, LEAST_P)) / 2, f, g, 2 * h, 2 * k]), axis=0) / MOST_CHANGE
    return np.hypot(np.diff(longitudes) * (density[1:] + density[:-1]) / 2, changes)


def _cartesian_widths(states: Floats, places: Floats, per_revolution: float) -> Floats:
    """An interval is no wider than its share of a turn, nor than as much of the independent variable."""
    positions = states[:, POSITION]
    moves = np.linalg.norm(np.diff(positions, axis=0), axis=1) / np.linalg.norm(positions[1:], axis=1)
    return np.maximum(moves, np.diff(places)) * per_revolution / math.tau
