"""A penalty on steering that is unstable when it is flown against the clock.

A spacecraft that runs ahead of its plan meets the planned thrust at another velocity. If that takes energy from it,
its period shortens and it runs further ahead. Turning the periapsis of an ellipse forwards does this.
"""

import math
from dataclasses import replace
from functools import cache

import casadi as ca

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Scalar, Vector, dot, mix, unit
from solver.ocp.problem import Model, Point
from solver.transfer.dynamics.equinoctial_equations import burn_model, mean_flow
from solver.transfer.dynamics.parameters import Parameters, Physics

KNOTS = 12  # of the price, evenly over the horizon
PENALTY_SIZES = {"horizon": 2, "prices": KNOTS}  # of the model's own parameters
MOST_OVERRUN = 0.5  # of the horizon; further outside it, the bells would underflow


def restoring_axis(e_cos: Scalar, e_sin: Scalar) -> list[Scalar]:
    """Return the local axis on which thrust steadies a flight: the velocity's change per radian, times √p."""
    return [e_cos, -e_sin, 0 * e_cos]


def knot_weights(share: Scalar) -> list[Scalar]:
    """Return how much each knot counts at a share of the horizon. They are bells, so that the price is smooth."""
    bells = [math.e ** -((share * (KNOTS - 1) - knot) ** 2) for knot in range(KNOTS)]
    total = sum(bells)
    return [bell / total for bell in bells]


@cache
def stabilised_model(physics: Physics, holds_altitude: bool) -> Model:
    plain = burn_model(physics, holds_altitude)

    def running_cost(at: Point) -> Scalar:
        reward = dot(_reward(at, physics.named(at.constants)), unit(at.control[1:]))
        return plain.running_cost(at) - at.control[0] * reward

    def steering(at: Point, costate: Vector) -> list[Scalar]:
        of, point = physics.named(at.constants), EquinoctialPoint(at.state, at.time)
        delta_v = of.firing(at.state, point.radius, of.figures.thrust).acceleration * point.time_per_radian()
        return [at.control[0], *unit(mix([delta_v, 1], [point.primer(costate), _reward(at, of)]))]

    return replace(plain, running_cost=running_cost, steering=steering)


def _reward(at: Point, of: Parameters) -> list[Scalar]:
    """Return what a unit of throttle along each local axis takes off the cost in a radian."""
    (start, end), point = of.own["horizon"], EquinoctialPoint(at.state, at.time)
    share = ca.fmin(ca.fmax((at.time - start) / (end - start), -MOST_OVERRUN), 1 + MOST_OVERRUN)
    price = mean_flow(of.figures) * dot(of.own["prices"], knot_weights(share))
    return [price * component for component in restoring_axis(point.e_cos, point.e_sin)]
