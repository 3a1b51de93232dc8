"""Interpolates burn tables: gives the throttle and the thrust direction at any time of a plan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.flight.spline import spline_pieces
from solver.result.schema import Burn

Array = NDArray[np.float64]
DIRECTION, THROTTLE = slice(0, 3), 3  # the components of a control


@dataclass(frozen=True)
class BurnTable:
    """One burn. The throttle is linear between rows; the direction is a not-a-knot cubic spline, renormalised."""

    time_s: np.ndarray
    throttle: np.ndarray
    direction_rtn: np.ndarray


class Steering:
    """The control over a whole plan, as cubics in time: one for each coast, and one from each row of a burn."""

    def __init__(self, burns: Sequence[Burn | BurnTable]) -> None:
        self._starts_s = np.concatenate([[0.0], *(burn.time_s for burn in burns)], dtype=float)
        self._cubics = np.zeros((len(self._starts_s), 4, 4))  # piece, power, component
        if len(burns):
            time_s, counts = self._starts_s[1:], np.array([len(burn.time_s) for burn in burns])
            throttle = np.concatenate([burn.throttle for burn in burns], dtype=float)
            direction = np.concatenate([burn.direction_rtn for burn in burns], dtype=float)
            inner = np.delete(np.arange(len(time_s)), np.cumsum(counts) - 1)  # A burn's last row starts a coast.
            self._cubics[1 + inner, :, DIRECTION] = spline_pieces(time_s, direction, counts)[inner]
            self._cubics[1 + inner, 0, THROTTLE] = throttle[inner]
            self._cubics[1 + inner, 1, THROTTLE] = np.diff(throttle)[inner] / np.diff(time_s)[inner]

    def _pieces(self, time_s: Array) -> tuple[Array, Array]:
        """Return the start of the piece that holds each time, and its coefficients by power, component and time."""
        piece = np.searchsorted(self._starts_s[1:], time_s, side="right")
        return self._starts_s[piece], np.ascontiguousarray(self._cubics[piece].transpose(1, 2, 0))

    def cubics_from(self, time_s: Array) -> Array:
        """Return the cubics that hold from each time on, in the time since then, by time, power and component."""
        start_s, (c0, c1, c2, c3) = self._pieces(time_s)
        t = time_s - start_s
        shifted = [c0 + t * (c1 + t * (c2 + t * c3)), c1 + t * (2 * c2 + 3 * t * c3), c2 + 3 * t * c3, c3]
        return np.transpose(shifted, (2, 0, 1))

    def beside(self, side_s: Array) -> Callable[[Array], tuple[Array, Array]]:
        """Return a function of time that gives the throttle and the unit direction (three rows, zero in a coast).

        Both jump at an ignition or a cut-off, so it uses the pieces that hold `side_s` to say which side is meant.
        """
        start_s, (c0, c1, c2, c3) = self._pieces(side_s)

        def control(time_s: Array) -> tuple[Array, Array]:
            t = time_s - start_s
            values = c0 + t * (c1 + t * (c2 + t * c3))
            length = np.linalg.norm(values[DIRECTION], axis=0)
            return values[THROTTLE], values[DIRECTION] / np.where(length > 0, length, 1.0)

        return control

    def along(self, time_s: Array) -> tuple[Array, Array]:
        """Return the throttle and the direction just after each row of a trajectory, and just before the last."""
        middle_s = (time_s[:-1] + time_s[1:]) / 2
        return self.beside(np.append(middle_s, middle_s[-1:]) if len(middle_s) else time_s)(time_s)
