"""Gauss's equations for a thrusting spacecraft as optimal control models, against true longitude.

The direction of thrust is radial, transverse and normal.
"""

import math
from dataclasses import replace
from functools import cache

import casadi as ca

from solver.astro.equinoctial import EquinoctialPoint, coast_time
from solver.astro.vectors import Scalar, Vector, dot, unit
from solver.ocp.problem import UNBOUNDED, Constraint, Model, Point
from solver.transfer.dynamics.layout import EQUINOCTIAL
from solver.transfer.dynamics.mean_element_steps import mean_element_step
from solver.transfer.dynamics.parameters import Figures, Parameters, Physics

CONTROL_BOUNDS = [(0.0, 1.0), *[UNBOUNDED] * 3]
# The price of a direction's length straying from 1, as a share of the price of the propellant burnt meanwhile.
LENGTH_PRICE = 0.1


@cache
def relaxed_model(physics: Physics, is_masked: bool, holds_altitude: bool) -> Model:
    """Build the model whose direction lies in the unit ball, which is convex and so forgives a poor guess."""
    burning = burn_model(physics, holds_altitude)

    def rates(at: Point) -> list[Scalar]:
        of, point = physics.named(at.constants), EquinoctialPoint(at.state, at.time)
        opening = of.opening(at.state, point) if is_masked else 1
        return _rates(at.state, point, opening * at.control[0], at.control[1:], of)

    def path(at: Point) -> list[Constraint]:
        return [(-math.inf, dot(at.control[1:], at.control[1:]), 1.0), *burning.path(at)]

    return replace(burning, rates=rates, running_cost=lambda _: 0, path=path)


@cache
def burn_model(physics: Physics, holds_altitude: bool) -> Model:
    """Build the model whose direction is normalised, so that no thrust is lost to the barrier of an inequality."""

    def rates(at: Point) -> list[Scalar]:
        point = EquinoctialPoint(at.state, at.time)
        return _rates(at.state, point, at.control[0], unit(at.control[1:]), physics.named(at.constants))

    def length_cost(at: Point) -> Scalar:
        flow = mean_flow(physics.named(at.constants).figures)
        return LENGTH_PRICE * flow * at.control[0] * (dot(at.control[1:], at.control[1:]) - 1) ** 2

    coast = mean_element_step if physics.forces else _kepler_coast
    return Model(
        len(EQUINOCTIAL),
        CONTROL_BOUNDS,
        rates,
        running_cost=length_cost,
        path=lambda at: apsis_rows(at.state, physics.named(at.constants).figures) if holds_altitude else [],
        switched=[0],
        constant_count=physics.size,
        drift=lambda at, end: coast(at.state, at.time, end, physics.named(at.constants)),
        steering=lambda at, costate: [at.control[0], *unit(EquinoctialPoint(at.state, at.time).primer(costate))],
    )


def _rates(state: Vector, point: EquinoctialPoint, throttle: Scalar, direction: Vector, of: Parameters) -> list[Scalar]:
    firing = of.firing(state, point.radius, throttle * of.figures.thrust)
    pairs = zip(direction, of.perturbation(state, point), strict=True)
    acceleration = [firing.acceleration * component + perturbation for component, perturbation in pairs]
    pace = point.time_per_radian(acceleration[2])
    elements = point.rates([pace * component for component in acceleration])
    return EQUINOCTIAL.packed(elements=elements, propellant=firing.flow * pace, time=pace / of.figures.time_scale)


def _kepler_coast(state: Vector, start: Scalar, end: Scalar, of: Parameters) -> list[Scalar]:
    after = list(state)
    after[EQUINOCTIAL.time] = state[EQUINOCTIAL.time] + coast_time(state, start, end) / of.figures.time_scale
    return after


def mean_flow(figures: Figures) -> Scalar:
    """Estimate the scaled propellant that a radian at full thrust takes."""
    return figures.thrust * figures.time_scale / (figures.exhaust * figures.propellant_scale * figures.span_scale)


def apsis_rows(state: Vector, figures: Figures) -> list[Constraint]:
    """Keep the osculating apsides within the altitude limits, which then hold between nodes and through coasts."""
    p, f, g, _, _ = state[EQUINOCTIAL.elements]
    above, below = p / figures.least_periapsis - 1, 1 - p * figures.least_inverse_apoapsis
    # Dividing keeps the rows of order one however far away a limit is.
    return [(0.0, (room * ca.fabs(room) - f * f - g * g) / (1 + room * room), math.inf) for room in (above, below)]
