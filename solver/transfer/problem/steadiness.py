"""A price on steering that is unstable when it is flown against the clock.

A spacecraft that runs ahead of its plan meets the planned thrust at another velocity. If that takes energy from it,
its period shortens and it runs further ahead. Turning the periapsis of an ellipse forwards does this.
"""

import math
from dataclasses import replace

import casadi as ca

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Scalar, Vector, dot, mix, unit
from solver.ocp.arrays import Floats
from solver.ocp.problem import Model, Point
from solver.transfer.problem.constants import Constants, Physics
from solver.transfer.problem.equations import burn_model, mean_flow
from solver.transfer.problem.recipes import built_once

KNOTS = 12  # of the price, evenly over the horizon; the model's extra constants are its two ends and their values


def restoring_axis(e_cos: Scalar, e_sin: Scalar) -> list[Scalar]:
    """Thrust along it steadies the flight. It is the change of the local velocity per radian, times the root of p."""
    return [e_cos, -e_sin, 0 * e_cos]


def knot_shares(past: Scalar) -> list[Scalar]:
    """How much each knot counts at a share of the horizon. They are bells, so that the price is smooth."""
    bells = [math.e ** -((past * (KNOTS - 1) - knot) ** 2) for knot in range(KNOTS)]
    total = sum(bells)
    return [bell / total for bell in bells]


def steadying_constants(horizon: tuple[float, float], prices: Floats) -> tuple[float, ...]:
    return *horizon, *prices.tolist()


def _reward(at: Point, of: Constants) -> list[Scalar]:
    """Per radian, for a unit of throttle along each local axis."""
    (start, end, *prices), place = of.extra[: 2 + KNOTS], EquinoctialPoint(at.state, at.time)
    price = mean_flow(of) * dot(prices, knot_shares(ca.fmin(ca.fmax((at.time - start) / (end - start), -0.5), 1.5)))
    return [price * component for component in restoring_axis(place.e_cos, place.e_sin)]


@built_once
def steadied_model(physics: Physics, is_guarded: bool) -> Model:
    plain = burn_model(physics, is_guarded)

    def running_cost(at: Point) -> Scalar:
        reward = dot(_reward(at, physics.read(at.constants)), unit(at.control[1:]))
        return plain.running_cost(at) - at.control[0] * reward

    def steering(at: Point, costate: Vector) -> list[Scalar]:
        of, place = physics.read(at.constants), EquinoctialPoint(at.state, at.time)
        push = of.thrust / of.mass(at.state) * place.time_per_radian()
        return [at.control[0], *unit(mix([push, 1], [place.primer(costate), _reward(at, of)]))]

    return replace(plain, running_cost=running_cost, steering=steering, constant_count=plain.constant_count + 2 + KNOTS)
