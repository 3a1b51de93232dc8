"""A solution's burn tables as functions of time."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from solver.flight.spline import spline_pieces
from solver.result.schema import Burn, Solution

Array = NDArray[np.float64]


def burn_masses_kg(solution: Solution) -> tuple[Array, Array]:
    """The mass at each ignition, and at each cut-off."""
    edges_s = [[burn.start_s for burn in solution.burns], [burn.end_s for burn in solution.burns]]
    before_kg, after_kg = np.interp(edges_s, solution.trajectory.time_s, solution.trajectory.mass_kg)
    return before_kg, after_kg


class Steering:
    """Throttle and direction over a whole transfer, as polynomial pieces: one per coast, one per steering interval."""

    def __init__(self, burns: Sequence[Burn]) -> None:
        self._starts_s = np.array([0.0, *(time_s for burn in burns for time_s in burn.time_s)])
        pieces = np.zeros((len(self._starts_s), 4, 4))  # piece, power, (radial, transverse, normal, throttle)
        if burns:
            time_s, counts = self._starts_s[1:], np.array([len(burn.time_s) for burn in burns])
            throttle = np.concatenate([burn.throttle for burn in burns])
            inner = np.delete(np.arange(len(time_s)), np.cumsum(counts) - 1)  # A burn's last row starts a coast.
            direction = spline_pieces(time_s, np.concatenate([burn.direction_rtn for burn in burns]), counts)
            pieces[1 + inner, :, :3] = direction[inner]
            pieces[1 + inner, 0, 3] = throttle[inner]
            pieces[1 + inner, 1, 3] = np.diff(throttle)[inner] / np.diff(time_s)[inner]
        self._coefficients = pieces.transpose(1, 2, 0)

    def beside(self, side_s: Array) -> Callable[[Array], tuple[Array, Array]]:
        """Throttle and unit direction (three rows, zero in a coast) against time, on the pieces that hold `side_s`.

        Both jump at an ignition or a cut-off, so the caller says which side of it is meant.
        """
        piece = np.searchsorted(self._starts_s, side_s, side="right") - 1
        start_s = self._starts_s[piece]
        constant, linear, quadratic, cubic = np.ascontiguousarray(self._coefficients[..., piece])

        def control(time_s: Array) -> tuple[Array, Array]:
            elapsed_s = time_s - start_s
            values = ((cubic * elapsed_s + quadratic) * elapsed_s + linear) * elapsed_s + constant
            length = np.linalg.norm(values[:3], axis=0)
            return values[3], values[:3] / np.where(length > 0, length, 1.0)

        return control

    def along(self, time_s: Array) -> tuple[Array, Array]:
        """The same at a trajectory's rows: each looks ahead to the next, and the last looks back."""
        middle_s = (time_s[:-1] + time_s[1:]) / 2
        return self.beside(np.append(middle_s, middle_s[-1:]) if len(middle_s) else time_s)(time_s)
