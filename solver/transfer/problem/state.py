"""The state of every stage, with the propellant spent and the time as shares of their `Scales`.

Against true longitude it is (p, f, g, h, k), the propellant and the clock. A Cartesian state is longer: those two
keep their places, the position and the velocity lie round them, and then come the angle flown and one over the
semi-major axis.
"""

from dataclasses import dataclass

import numpy as np

from solver.astro.elements import cartesian_to_equinoctial, equinoctial_to_cartesian
from solver.ocp.arrays import Floats
from solver.ocp.problem import Path

SPENT, CLOCK, STATE_COUNT = 5, 6, 7
POSITION, VELOCITY, ANGLE, INVERSE_AXIS, CARTESIAN_COUNT = [0, 1, 2], [3, 4, 7], 8, 9, 10


@dataclass(frozen=True)
class Scales:
    """What a transfer is expected to take, and the thrust that this stage of the search works with."""

    delta_v: float
    duration: float
    span: float
    thrust: float


def is_cartesian(states: Floats) -> bool:
    return states.shape[1] == CARTESIAN_COUNT


def elements_of(states: Floats, places: Floats) -> Floats:
    """Rows of (p, f, g, h, k, L), for rows of states and the values of the independent variable at them."""
    if is_cartesian(states):
        return cartesian_to_equinoctial(states[:, POSITION], states[:, VELOCITY], 1.0)
    return np.column_stack([states[:, :5], places])


def motion_of(states: Floats, places: Floats) -> tuple[Floats, Floats]:
    """Rows of positions, and of velocities."""
    if is_cartesian(states):
        return states[:, POSITION], states[:, VELOCITY]
    with np.errstate(invalid="ignore"):  # a failed solve may leave p below 0
        return equinoctial_to_cartesian(elements_of(states, places), 1.0)


def local_directions(states: Floats, controls: Floats) -> Floats:
    """Those of the thrust, as radial, transverse and normal unit vectors."""
    directions = unit_rows(controls[:, 1:])
    if is_cartesian(states):
        return np.einsum("iab,ib->ia", local_axes(states[:, POSITION], states[:, VELOCITY]), directions)
    return directions


def local_axes(positions: Floats, velocities: Floats) -> Floats:
    radial, normal = unit_rows(positions), unit_rows(np.cross(positions, velocities))
    return np.stack([radial, np.cross(normal, radial), normal], axis=1)


def unit_rows(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), np.finfo(float).tiny)


def closeness(elements: Floats) -> Floats:
    """p over the radius."""
    return 1 + elements[:, 1] * np.cos(elements[:, 5]) + elements[:, 2] * np.sin(elements[:, 5])


def end_elements(path: Path) -> Floats:
    ends = np.array(path.horizon)
    return elements_of(path.sample(ends).states, ends)


def span_of(path: Path) -> float:
    ends = np.array(path.horizon)
    states = path.sample(ends).states
    return float(np.diff(states[:, ANGLE] if is_cartesian(states) else ends)[0])
