"""The state of every stage: (p, f, g, h, k), then the propellant spent and the time as shares of their `Scales`."""

from dataclasses import dataclass

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.problem import Path, Range

SPENT, CLOCK, STATE_COUNT = 5, 6, 7
LONGITUDE = 7  # one more state, where true longitude is not itself the independent variable


@dataclass(frozen=True)
class Scales:
    """What a transfer is expected to take, and the thrust that this stage of the search works with."""

    delta_v: float
    duration: float
    span: float
    thrust: float


def elements_of(states: Floats, places: Floats) -> Floats:
    """Rows of (p, f, g, h, k, L), for rows of states and the values of the independent variable at them."""
    return np.column_stack([states[:, :5], states[:, LONGITUDE] if states.shape[1] > STATE_COUNT else places])


def closeness(elements: Floats) -> Floats:
    """p over the radius."""
    return 1 + elements[:, 1] * np.cos(elements[:, 5]) + elements[:, 2] * np.sin(elements[:, 5])


def longitude_range(path: Path) -> Range:
    ends = np.array(path.horizon)
    start, end = elements_of(path.sample(ends).states, ends)[:, 5].tolist()
    return start, end
