"""The equations of a thrusting spacecraft as optimal control models, with true longitude as the time.

The controls are the throttle and a direction. Every number is a constant of the problem, so each model is
differentiated once in the life of a process.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import casadi as ca

from solver.astro.equinoctial import Place, Scalar, Vector, coast_time, dot
from solver.ocp.problem import UNBOUNDED, Constraint, Model, Point
from solver.transfer.problem.state import CLOCK, SPENT, STATE_COUNT
from solver.transfer.problem.transfer import Transfer
from solver.transfer.shadow import SUN_CONSTANTS, sun_constants, sunlight

CONTROL_BOUNDS = [(0.0, 1.0), *[UNBOUNDED] * 3]
# The price of a direction's length straying from 1, as a share of the price of the propellant burnt meanwhile.
LENGTH_PRICE = 0.1


@dataclass(frozen=True)
class Scales:
    """What a transfer is expected to take, and the thrust that this stage of the search works with."""

    delta_v: float
    duration: float
    span: float
    thrust: float


class Physics(NamedTuple):
    thrust: Scalar
    exhaust: Scalar
    propellant_unit: Scalar
    time_unit: Scalar
    span_unit: Scalar
    oblateness: Scalar
    floor: Scalar
    ceiling: Scalar
    pole: Vector
    sun: Vector
    extra: Vector  # a model's own


CONSTANT_COUNT = 11 + SUN_CONSTANTS


def constants(transfer: Transfer, scales: Scales) -> list[float]:
    engine = [scales.thrust, transfer.exhaust, transfer.propellant(scales.delta_v), scales.duration, scales.span]
    return [*engine, transfer.oblateness, transfer.floor, transfer.ceiling, *transfer.pole, *sun_constants(transfer)]


def physics(values: Sequence[Scalar]) -> Physics:
    return Physics._make([*values[:8], values[8:11], values[11:CONSTANT_COUNT], values[CONSTANT_COUNT:]])


def acceleration(state: Vector, place: Place, throttle: Scalar, direction: Vector, of: Physics, j2: bool) -> list:
    size = throttle * of.thrust / (1 - of.propellant_unit * state[SPENT])
    pulls = place.oblateness(of.oblateness, of.pole) if j2 else [0, 0, 0]
    return [size * component + pull for component, pull in zip(direction, pulls, strict=True)]


def paced_rates(place: Place, throttle: Scalar, push: Vector, pace: Scalar, of: Physics) -> list[Scalar]:
    """`pace` is the time per unit of the independent variable."""
    flow = throttle * of.thrust / (of.exhaust * of.propellant_unit)
    return [*place.rates([pace * component for component in push]), flow * pace, pace / of.time_unit]


def rates_per_radian(state: Vector, place: Place, throttle: Scalar, direction: Vector, of: Physics, j2: bool) -> list:
    push = acceleration(state, place, throttle, direction, of, j2)
    return paced_rates(place, throttle, push, place.time_per_radian(push[2]), of)


def length_cost(at: Point) -> Scalar:
    """Holds the length of a direction that is normalised, which nothing else would."""
    of = physics(at.constants)
    flow = of.thrust * of.time_unit / (of.exhaust * of.propellant_unit * of.span_unit)
    return LENGTH_PRICE * flow * at.control[0] * (dot(at.control[1:], at.control[1:]) - 1) ** 2


def altitude_rows(state: Vector, of: Physics) -> list[Constraint]:
    """The osculating apsides stay within the limits, which also holds between nodes and through coasts."""
    p, f, g = state[:3]
    above, below = p / of.floor - 1, 1 - p / of.ceiling
    # Dividing keeps the rows of order one however far away a limit is.
    return [(0.0, (room * ca.fabs(room) - f * f - g * g) / (1 + room * room), math.inf) for room in (above, below)]


def unit(vector: Vector) -> list[Scalar]:
    length = ca.sqrt(dot(vector, vector) + 1e-30)
    return [component / length for component in vector]


def _steering(at: Point, costate: list[Scalar]) -> list[Scalar]:
    return [at.control[0], *unit(Place(at.state, at.time).primer(costate))]


def _drift(at: Point, end: Scalar) -> list[Scalar]:
    waited = coast_time(at.state, at.time, end) / physics(at.constants).time_unit
    return [*at.state[:CLOCK], at.state[CLOCK] + waited]


@cache
def relaxed_model(j2: bool, eclipses: bool, guarded: bool) -> Model:
    """The direction lies in the unit ball, which is convex and so forgives a poor guess. Shadow dims the engine."""

    def rates(at: Point) -> list[Scalar]:
        of, place = physics(at.constants), Place(at.state, at.time)
        light = sunlight(place, at.state[CLOCK] * of.time_unit, of.sun) if eclipses else 1
        return rates_per_radian(at.state, place, light * at.control[0], at.control[1:], of, j2)

    def path(at: Point) -> list[Constraint]:
        limits = altitude_rows(at.state, physics(at.constants)) if guarded else []
        return [(-math.inf, dot(at.control[1:], at.control[1:]), 1.0), *limits]

    drift = None if j2 else _drift
    return Model(
        STATE_COUNT, CONTROL_BOUNDS, rates, path=path, switched=[0], constant_count=CONSTANT_COUNT, drift=drift,
        steering=_steering,
    )  # fmt: skip


@cache
def burn_model(j2: bool, guarded: bool) -> Model:
    """The direction is normalised, so a burn has no inequality and no thrust is lost to an interior point."""

    def rates(at: Point) -> list[Scalar]:
        place = Place(at.state, at.time)
        return rates_per_radian(at.state, place, at.control[0], unit(at.control[1:]), physics(at.constants), j2)

    def path(at: Point) -> list[Constraint]:
        return altitude_rows(at.state, physics(at.constants)) if guarded else []

    drift = None if j2 else _drift
    return Model(STATE_COUNT, CONTROL_BOUNDS, rates, length_cost, path, [0], CONSTANT_COUNT, drift, _steering)
