"""One eighth-order Runge-Kutta step of Newton's equations, run many at a time in CasADi's virtual machine."""

from functools import cache

import casadi as ca
import numpy as np
from scipy.integrate import DOP853

from solver.astro.bodies import Body

CHUNK = 64
# The columns of a step. It starts OFFSET seconds into an interval, from whose start the polynomials count.
OFFSET, LENGTH, _MU, _OBLATENESS, _EXHAUST, _MASS, _THRUST, _THRUST_RATE, _STEERING = range(9)
_COLUMNS = _STEERING + 12


def pack(
    body: Body,
    j2: bool,
    exhaust_km_s: float,
    length_s: np.ndarray,
    mass_kg: np.ndarray,
    thrust_kn: np.ndarray,
    steering: np.ndarray,
) -> np.ndarray:
    """One step for each interval, given its starting mass, its linear thrust and its cubic steering."""
    steps = np.zeros((len(length_s), _COLUMNS))
    steps[:, LENGTH], steps[:, _MASS], steps[:, _EXHAUST] = length_s, mass_kg, exhaust_km_s
    steps[:, _MU], steps[:, _OBLATENESS] = body.mu_km3_s2, 1.5 * body.j2 * body.radius_km**2 * j2
    steps[:, [_THRUST, _THRUST_RATE]] = thrust_kn
    steps[:, _STEERING:] = steering.reshape(-1, 12)
    return steps


class Runner:
    """Takes up to CHUNK steps: chained from one state, or each from a state of its own.

    It works on numpy's memory, since converting to CasADi's matrices would cost more than the steps.
    """

    def __init__(self, chained: bool) -> None:
        self._starts = np.ones((1 if chained else CHUNK, 6))
        self._steps = np.zeros((CHUNK, _COLUMNS))
        self._ends, self._errors = np.zeros((CHUNK, 6)), np.zeros(CHUNK)
        self._buffer, self._evaluate = _chunk_function(chained).buffer()
        for index, (given, found) in enumerate([(self._starts, self._ends), (self._steps, self._errors)]):
            self._buffer.set_arg(index, given.data)
            self._buffer.set_res(index, found.data)

    def __call__(self, starts: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The state after each step, and the step's relative error."""
        count = len(steps)
        self._starts[:count] = starts
        self._steps[:count] = steps
        self._evaluate()
        return self._ends[:count].copy(), self._errors[:count].copy()


@cache
def _chunk_function(chained: bool) -> ca.Function:
    return _step_function().mapaccum(CHUNK) if chained else _step_function().map(CHUNK)


@cache
def _step_function() -> ca.Function:
    """Dormand and Prince's 8(5,3) pair, with the error estimate of Hairer's DOP853."""
    start, step = ca.SX.sym("state", 6), ca.SX.sym("step", _COLUMNS)
    length = step[LENGTH]
    slopes: list[ca.SX] = []

    def change(weights: np.ndarray) -> ca.SX:
        terms = (float(weight) * slope for weight, slope in zip(weights, slopes, strict=False) if weight)
        return length * sum(terms, ca.SX.zeros(6))

    for weights, node in zip(DOP853.A, DOP853.C, strict=True):
        slopes.append(_rates(step[OFFSET] + float(node) * length, start + change(weights), step))
    # The circular speed stands in for the speed, which all but vanishes at a high apoapsis.
    radius = ca.norm_2(start[:3])
    fifth, third = (
        ca.sumsqr(error[:3]) / radius**2 + ca.sumsqr(error[3:]) * radius / step[_MU]
        for error in (change(DOP853.E5), change(DOP853.E3))
    )
    error = fifth / ca.sqrt(fifth + 0.01 * third + 1e-300)
    return ca.Function("step", [start, step], [start + change(DOP853.B), error], {"cse": True})


def _rates(time: ca.SX, state: ca.SX, step: ca.SX) -> ca.SX:
    position, velocity = state[:3], state[3:]
    square = ca.sumsqr(position)
    up = position / ca.sqrt(square)
    oblate = step[_OBLATENESS] / square
    # Gravity is the gradient of μ/r (1 - J2 (R/r)² P2(sin latitude)): a part along the radius and one along the pole.
    pull = step[_MU] / square
    outward, northward = pull * (oblate * (5 * up[2] ** 2 - 1) - 1), -2 * pull * oblate * up[2]

    thrust = step[_THRUST] + time * step[_THRUST_RATE]
    mass = step[_MASS] - time * (step[_THRUST] + thrust) / (2 * step[_EXHAUST])
    c0, c1, c2, c3 = ca.vertsplit(step[_STEERING:], 3)
    direction = c0 + time * (c1 + time * (c2 + time * c3))
    push = direction * (thrust / (mass * ca.norm_2(direction)))
    level = velocity - ca.dot(velocity, up) * up
    ahead = level / ca.norm_2(level)
    acceleration = (outward + push[0]) * up + push[1] * ahead + push[2] * ca.cross(up, ahead)
    return ca.vertcat(velocity, acceleration[:2], acceleration[2] + northward)
