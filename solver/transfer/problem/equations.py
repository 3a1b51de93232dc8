"""The equations of a thrusting spacecraft as optimal control models, with true longitude as the time.

The controls are the throttle and a direction: radial, transverse and normal.
"""

import math
from collections.abc import Callable

from solver.astro.equinoctial import EquinoctialPoint, coast_time
from solver.astro.vectors import Scalar, Vector, dot, unit
from solver.ocp.problem import UNBOUNDED, Constraint, Model, Point
from solver.transfer.problem.constants import Constants, Physics
from solver.transfer.problem.leaps import leap
from solver.transfer.problem.limits.altitude import apsis_rows
from solver.transfer.problem.recipes import built_once
from solver.transfer.problem.state import CLOCK, STATE_COUNT

CONTROL_BOUNDS = [(0.0, 1.0), *[UNBOUNDED] * 3]
# The price of a direction's length straying from 1, as a share of the price of the propellant burnt meanwhile.
LENGTH_PRICE = 0.1


def acceleration(
    state: Vector, place: EquinoctialPoint, throttle: Scalar, direction: Vector, of: Constants
) -> list[Scalar]:
    size, pulls = throttle * of.thrust / of.mass(state), of.pull(state, place)
    return [size * component + pull for component, pull in zip(direction, pulls, strict=True)]


def paced_rates(place: EquinoctialPoint, throttle: Scalar, push: Vector, pace: Scalar, of: Constants) -> list[Scalar]:
    """`pace` is the time per unit of the independent variable."""
    flow = throttle * of.thrust / (of.exhaust * of.propellant_unit)
    return [*place.rates([pace * component for component in push]), flow * pace, pace / of.time_unit]


def _rates_per_radian(
    state: Vector, place: EquinoctialPoint, throttle: Scalar, direction: Vector, of: Constants
) -> list[Scalar]:
    push = acceleration(state, place, throttle, direction, of)
    return paced_rates(place, throttle, push, place.time_per_radian(push[2]), of)


def mean_flow(of: Constants) -> Scalar:
    """About the scaled propellant that a radian at full thrust takes."""
    return of.thrust * of.time_unit / (of.exhaust * of.propellant_unit * of.span_unit)


def length_cost(at: Point, of: Constants) -> Scalar:
    """Holds the length of a direction that is normalised, which nothing else would."""
    return LENGTH_PRICE * mean_flow(of) * at.control[0] * (dot(at.control[1:], at.control[1:]) - 1) ** 2


def _steering(at: Point, costate: list[Scalar]) -> list[Scalar]:
    return [at.control[0], *unit(EquinoctialPoint(at.state, at.time).primer(costate))]


def _coast(physics: Physics) -> Callable[[Point, Scalar], list[Scalar]]:
    def drift(at: Point, end: Scalar) -> list[Scalar]:
        waited = coast_time(at.state, at.time, end) / physics.read(at.constants).time_unit
        return [*at.state[:CLOCK], at.state[CLOCK] + waited]

    return (lambda at, end: leap(at.state, at.time, end, physics.read(at.constants))) if physics.forces else drift


def _altitude_rows(at: Point, of: Constants, is_guarded: bool) -> list[Constraint]:
    return apsis_rows(at.state, of.least_periapsis, of.least_inverse_apoapsis) if is_guarded else []


@built_once
def relaxed_model(physics: Physics, is_gated: bool, is_guarded: bool) -> Model:
    """The direction lies in the unit ball, which is convex and so forgives a poor guess."""

    def rates(at: Point) -> list[Scalar]:
        of, place = physics.read(at.constants), EquinoctialPoint(at.state, at.time)
        opening = of.opening(place, at.state[CLOCK] * of.time_unit) if is_gated else 1
        return _rates_per_radian(at.state, place, opening * at.control[0], at.control[1:], of)

    def path(at: Point) -> list[Constraint]:
        in_ball = -math.inf, dot(at.control[1:], at.control[1:]), 1.0
        return [in_ball, *_altitude_rows(at, physics.read(at.constants), is_guarded)]

    return Model(
        STATE_COUNT,
        CONTROL_BOUNDS,
        rates,
        path=path,
        switched=[0],
        constant_count=physics.constant_count,
        drift=_coast(physics),
        steering=_steering,
    )


@built_once
def burn_model(physics: Physics, is_guarded: bool) -> Model:
    """The direction is normalised, so a burn has no inequality and no thrust is lost to an interior point."""

    def rates(at: Point) -> list[Scalar]:
        place = EquinoctialPoint(at.state, at.time)
        return _rates_per_radian(at.state, place, at.control[0], unit(at.control[1:]), physics.read(at.constants))

    return Model(
        STATE_COUNT,
        CONTROL_BOUNDS,
        rates,
        running_cost=lambda at: length_cost(at, physics.read(at.constants)),
        path=lambda at: _altitude_rows(at, physics.read(at.constants), is_guarded),
        switched=[0],
        constant_count=physics.constant_count,
        drift=_coast(physics),
        steering=_steering,
    )
