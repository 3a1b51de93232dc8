"""Places the edges of a first mesh, closer together where the formulation finds the path harder to follow."""

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.problem import Path
from solver.transfer.dynamics.formulation import Formulation

LEAST_SAMPLES, SAMPLES_PER_RADIAN = 32, 10  # A wild path gets no more intervals than samples.


def graded_edges(
    formulation: Formulation, path: Path, per_revolution: float, least: int, switches: Floats | None = None
) -> Floats:
    places = np.linspace(*path.horizon, LEAST_SAMPLES + int(SAMPLES_PER_RADIAN * np.ptp(path.horizon)))
    places = np.union1d(places, places[:1] if switches is None else switches)
    counts = np.append(0.0, np.cumsum(formulation.interval_counts(path.sample(places).states, places, per_revolution)))
    count = int(np.clip(np.ceil(counts[-1]), least, max(least, len(places))))
    return np.interp(np.linspace(0, counts[-1], count + 1), counts, places)
