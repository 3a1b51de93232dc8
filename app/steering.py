"""A solution's burn tables as functions of time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from solver.transfer.solution import Burn, Solution

Array = NDArray[np.float64]


def burn_masses_kg(solution: Solution) -> tuple[Array, Array]:
    """The mass at each ignition, and at each cut-off."""
    edges_s = [[burn.start_s for burn in solution.burns], [burn.end_s for burn in solution.burns]]
    before_kg, after_kg = np.interp(edges_s, solution.trajectory.time_s, solution.trajectory.mass_kg)
    return before_kg, after_kg


class Steering:
    """Throttle and direction over a whole transfer, as polynomial pieces: one per coast, one per steering interval."""

    def __init__(self, burns: Sequence[Burn]) -> None:
        coast = np.zeros((4, 1, 4))  # power, piece, (radial, transverse, normal, throttle)
        starts_s, coefficients = [np.zeros(1)], [coast]
        for burn in burns:
            time_s, throttle = np.array(burn.time_s), np.array(burn.throttle)
            pieces = np.zeros((4, len(time_s) - 1, 4))
            pieces[:, :, :3] = CubicSpline(time_s, burn.direction_rtn, bc_type="not-a-knot").c
            pieces[2, :, 3] = np.diff(throttle) / np.diff(time_s)
            pieces[3, :, 3] = throttle[:-1]
            starts_s.append(time_s)
            coefficients += [pieces, coast]
        self._starts_s = np.concatenate(starts_s)
        self._coefficients = np.concatenate(coefficients, axis=1)

    def at(self, time_s: Array, side_s: Array) -> tuple[Array, Array]:
        """Throttle and unit direction (zero in a coast) at `time_s`, from the pieces that hold `side_s`.

        Both jump at an ignition or a cut-off, so the caller says which side of it is meant.
        """
        piece = np.searchsorted(self._starts_s, side_s, side="right") - 1
        elapsed_s = (time_s - self._starts_s[piece])[:, None]
        cubic, quadratic, linear, constant = self._coefficients[:, piece]
        values = ((cubic * elapsed_s + quadratic) * elapsed_s + linear) * elapsed_s + constant
        length = np.linalg.norm(values[:, :3], axis=1, keepdims=True)
        return values[:, 3], values[:, :3] / np.where(length > 0, length, 1.0)

    def along(self, time_s: Array) -> tuple[Array, Array]:
        """`at` a trajectory's rows: each looks ahead to the next, and the last looks back."""
        middle_s = (time_s[:-1] + time_s[1:]) / 2
        return self.at(time_s, np.append(middle_s, middle_s[-1:]) if len(middle_s) else time_s)
