"""Where the edges of a first mesh go."""

import math

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.problem import Path
from solver.transfer.problem.state import closeness, elements_of

MOST_CHANGE = 0.4  # of the elements, in one interval
# Intervals narrow where p over the radius is below the first figure, and no further below the second.
FAR, FARTHEST = 0.7, 0.02
LEAST_SAMPLES, SAMPLES_PER_RADIAN = 32, 10
LEAST_P = 1e-6


def graded_edges(path: Path, per_revolution: float, least: int, switches: Floats | None = None) -> Floats:
    """Mesh edges that crowd round the apoapsis of a long ellipse, and wherever the orbit changes fast."""
    places = np.linspace(*path.horizon, LEAST_SAMPLES + int(SAMPLES_PER_RADIAN * np.ptp(path.horizon)))
    places = np.union1d(places, places[:1] if switches is None else switches)
    elements = elements_of(path.sample(places).states, places)
    density = np.maximum(1.0, np.sqrt(FAR / np.maximum(closeness(elements), FARTHEST))) * per_revolution / math.tau
    p, f, g, h, k, _ = elements.T
    changes = np.linalg.norm(np.diff([np.log(np.maximum(p, LEAST_P)) / 2, f, g, 2 * h, 2 * k]), axis=0) / MOST_CHANGE
    measure = np.append(0.0, np.cumsum(np.hypot(np.diff(places) * (density[1:] + density[:-1]) / 2, changes)))
    return np.interp(np.linspace(0, measure[-1], max(least, math.ceil(measure[-1])) + 1), measure, places)
