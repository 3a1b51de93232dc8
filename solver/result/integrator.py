"""One eighth-order Runge-Kutta step of Newton's equations, taken many at a time as machine code."""

import math
from functools import cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy.integrate import DOP853

from solver.astro.forces.force import ForceKinds, Forces, Motion, number_count
from solver.native.machine_code import MachineCode

# The columns of a step. It starts OFFSET seconds into an interval, from whose start the polynomials count.
OFFSET, LENGTH, _START, _MASS, _THRUST, _THRUST_RATE, _STEERING = range(7)
_COLUMNS = _STEERING + 12


class World(NamedTuple):
    """What is the same in every step."""

    mu_km3_s2: Any
    exhaust_km_s: Any
    forces: Forces


def pack(time_s: np.ndarray, mass_kg: np.ndarray, thrust_kn: np.ndarray, steering: np.ndarray) -> np.ndarray:
    """One step for each interval, given its starting mass, its linear thrust and its cubic steering."""
    return np.column_stack(
        [np.zeros(len(mass_kg)), np.diff(time_s), time_s[:-1], mass_kg, thrust_kn, steering.reshape(-1, 12)]
    )


def chained(world: World, start: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each step from the end of the last. Gives the state after each, and each one's relative error."""
    states, errors = np.tile(start, (len(steps) + 1, 1)), np.empty(len(steps))
    _stepper(world.forces.kinds)(states[:-1], np.ascontiguousarray(steps), _numbers(world, steps), states[1:], errors)
    return states[1:], errors


def apart(world: World, starts: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The state after each step, from a start of its own."""
    ends, errors = np.empty_like(starts), np.empty(len(steps))
    _stepper(world.forces.kinds)(starts, steps, _numbers(world, steps), ends, errors)
    return ends


def _numbers(world: World, steps: np.ndarray) -> np.ndarray:
    forces = world.forces
    if math.isfinite(forces.longest_step_s) and len(steps):
        forces = forces.at(steps[:, _START] + steps[:, OFFSET] + steps[:, LENGTH] / 2)
    numbers = [world.mu_km3_s2, world.exhaust_km_s, *forces.numbers]
    table = np.empty((len(steps), len(numbers)))
    for column, number in enumerate(numbers):
        table[:, column] = number
    return table


@cache
def _stepper(kinds: ForceKinds) -> MachineCode:
    return MachineCode(_step_function(kinds))


def _step_function(kinds: ForceKinds) -> ca.Function:
    """Dormand and Prince's 8(5,3) pair, with the error estimate of Hairer's DOP853."""
    start, step = ca.SX.sym("state", 6), ca.SX.sym("step", _COLUMNS)
    numbers = ca.SX.sym("world", 2 + number_count(kinds))
    world, length = World(numbers[0], numbers[1], Forces.from_numbers(kinds, numbers.nonzeros()[2:])), step[LENGTH]
    time = ca.SX.sym("time")
    # As a function, its twelve copies are made inside CasADi and not term by term from here.
    rates = ca.Function("rates", [time, start, step, numbers], [_rates(time, start, step, world)])
    slopes: list[ca.SX] = []

    def change(weights: np.ndarray) -> ca.SX:
        terms = (float(weight) * slope for weight, slope in zip(weights, slopes, strict=False) if weight)
        return length * sum(terms, ca.SX.zeros(6))

    for weights, node in zip(DOP853.A, DOP853.C, strict=True):
        slopes.append(rates(step[OFFSET] + float(node) * length, start + change(weights), step, numbers))
    # The circular speed stands in for the speed, which all but vanishes at a high apoapsis.
    radius = ca.norm_2(start[:3])
    fifth, third = (
        ca.sumsqr(error[:3]) / radius**2 + ca.sumsqr(error[3:]) * radius / world.mu_km3_s2
        for error in (change(DOP853.E5), change(DOP853.E3))
    )
    error = fifth / ca.sqrt(fifth + 0.01 * third + 1e-300)
    return ca.Function("step", [start, step, numbers], [start + change(DOP853.B), error], {"cse": True})


def _rates(time: ca.SX, state: ca.SX, step: ca.SX, world: World) -> ca.SX:
    position, velocity = state[:3], state[3:]
    square = ca.sumsqr(position)
    up = position / ca.sqrt(square)
    thrust = step[_THRUST] + time * step[_THRUST_RATE]
    mass = step[_MASS] - time * (step[_THRUST] + thrust) / (2 * world.exhaust_km_s)
    c0, c1, c2, c3 = ca.vertsplit(step[_STEERING:], 3)
    direction = c0 + time * (c1 + time * (c2 + time * c3))
    push = direction * (thrust / (mass * ca.norm_2(direction)))
    level = velocity - ca.dot(velocity, up) * up
    ahead = level / ca.norm_2(level)
    acceleration = (push[0] - world.mu_km3_s2 / square) * up + push[1] * ahead + push[2] * ca.cross(up, ahead)
    others = world.forces.flight_acceleration(
        Motion(position.nonzeros(), velocity.nonzeros(), step[_START] + time, mass)
    )
    return ca.vertcat(velocity, acceleration + ca.vertcat(*others))
