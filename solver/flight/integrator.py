"""Takes eighth-order Runge-Kutta steps of the equations of motion, many at a time, as machine code."""

import math
from functools import cache

import casadi as ca
import numpy as np
from scipy.integrate import DOP853

from solver.astro.engine import Engine
from solver.astro.forces.force import ForceKinds, Forces, number_count
from solver.flight.equations import MASS, POSITION, STATE_SIZE, VELOCITY, Dynamics
from solver.flight.steering import DIRECTION, THROTTLE
from solver.native.machine_code import MachineCode

# The columns of a step. It starts OFFSET seconds into an interval, from whose start the polynomials count time.
OFFSET, LENGTH, _START, _THROTTLE, _THROTTLE_RATE, _STEERING = range(6)
_COLUMNS = _STEERING + 12


def pack(time_s: np.ndarray, cubics: np.ndarray) -> np.ndarray:
    """Return one step for each interval of the grid, given the control in it as `Steering.cubics_from` does."""
    throttle, steering = cubics[:, :2, THROTTLE], cubics[:, :, DIRECTION].copy()
    steering[~throttle.any(axis=1)] = np.outer([1, 0, 0, 0], [0, 1, 0])  # A coast needs some direction to normalise.
    return np.column_stack([np.zeros(len(cubics)), np.diff(time_s), time_s[:-1], throttle, steering.reshape(-1, 12)])


def chained(dynamics: Dynamics, start: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take each step from the end of the one before. Return the state after each, and each one's relative error."""
    states = np.tile(start, (len(steps) + 1, 1))
    return states[1:], _take(dynamics, states[:-1], np.ascontiguousarray(steps), states[1:])


def apart(dynamics: Dynamics, starts: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Take each step from a start of its own, and return the state after each."""
    ends = np.empty_like(starts)
    _take(dynamics, starts, steps, ends)
    return ends


def _take(dynamics: Dynamics, starts: np.ndarray, steps: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Write the state after each step into `ends`, and return the errors."""
    mu_km3_s2, forces, engine = dynamics
    if math.isfinite(forces.longest_step_s) and len(steps):
        forces = forces.at(steps[:, _START] + steps[:, OFFSET] + steps[:, LENGTH] / 2)
    numbers = [mu_km3_s2, *engine.numbers, *forces.numbers]
    parameters, errors = np.empty((len(steps), len(numbers))), np.empty(len(steps))
    for column, number in enumerate(numbers):
        parameters[:, column] = number
    engine_class: type = type(engine)
    _compiled_step(forces.kinds, engine_class, len(engine.numbers))(starts, steps, parameters, ends, errors)
    return errors


@cache
def _compiled_step(kinds: ForceKinds, engine_class: type[Engine], engine_count: int) -> MachineCode:
    """Compile Dormand and Prince's 8(5,3) pair, with the error estimate of Hairer's DOP853."""
    start, step, time = ca.SX.sym("state", STATE_SIZE), ca.SX.sym("step", _COLUMNS), ca.SX.sym("time")
    parameters = ca.SX.sym("parameters", 1 + engine_count + number_count(kinds))
    mu, *numbers = parameters.nonzeros()
    engine = engine_class.from_numbers(numbers[:engine_count])
    dynamics = Dynamics(mu, Forces.from_numbers(kinds, numbers[engine_count:]), engine)
    # As a function, its twelve copies are made inside CasADi and not term by term from here.
    rates = ca.Function("rates", [time, start, step, parameters], [_rates(dynamics, time, start, step)])
    slopes: list[ca.SX] = []

    def change(weights: np.ndarray) -> ca.SX:
        terms = (float(weight) * slope for weight, slope in zip(weights, slopes, strict=False) if weight)
        return step[LENGTH] * sum(terms, ca.SX.zeros(STATE_SIZE))

    for weights, node in zip(DOP853.A, DOP853.C, strict=True):
        slopes.append(rates(step[OFFSET] + float(node) * step[LENGTH], start + change(weights), step, parameters))
    fifth, third = (_relative_square(change(weights), start, parameters[0]) for weights in (DOP853.E5, DOP853.E3))
    error = fifth / ca.sqrt(fifth + 0.01 * third + 1e-300)
    return MachineCode(ca.Function("step", [start, step, parameters], [start + change(DOP853.B), error], {"cse": True}))


def _relative_square(error: ca.SX, state: ca.SX, mu: ca.SX) -> ca.SX:
    """Return the square of a relative error. The circular speed stands in for the speed, which may all but vanish."""
    radius = ca.norm_2(state[POSITION])
    motion = ca.sumsqr(error[POSITION]) / radius**2 + ca.sumsqr(error[VELOCITY]) * radius / mu
    return motion + (error[MASS] / state[MASS]) ** 2


def _rates(dynamics: Dynamics, time: ca.SX, state: ca.SX, step: ca.SX) -> ca.SX:
    """Return the rates of the state at a time since the start of the step's interval."""
    throttle = step[_THROTTLE] + time * step[_THROTTLE_RATE]
    c0, c1, c2, c3 = ca.vertsplit(step[_STEERING:], 3)
    direction = c0 + time * (c1 + time * (c2 + time * c3))
    unit = ca.vertsplit(direction / ca.norm_2(direction))
    return ca.vertcat(*dynamics.rates(step[_START] + time, ca.vertsplit(state), throttle, unit))
