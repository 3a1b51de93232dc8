"""The equations averaged over a revolution, whose size does not depend on how many are flown.

Each node holds a throttle and a direction at every one of a ring of longitudes. The first control is the share of the
span per unit of the independent variable, which is mostly propellant: against revolutions the optimiser would exploit
the coarse mesh.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.mean_elements import steady_rates
from solver.astro.vectors import Scalar, dot, mix
from solver.ocp.problem import Constraint, Model, Parts, Point
from solver.transfer.dynamics.equinoctial_equations import CONTROL_BOUNDS, apsis_rows
from solver.transfer.dynamics.layout import AVERAGED
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.problem.spiral import ring

SPAN_WEIGHT = 0.1  # in the independent variable, so that it still advances through revolutions with no thrust
CONTROLS_PER_LONGITUDE = len(CONTROL_BOUNDS)
SHARE_BOUNDS = 0.0, math.inf


@cache
def averaged_model(physics: Physics, ring_size: int) -> Model:
    """Build the model, which has one parameter of its own: `most_eccentricity`."""
    term = _term_of_one_longitude(replace(physics, own=physics.own.extended(longitude=1, weight=1)))
    parts = Parts(term, np.column_stack([ring(ring_size), np.full(ring_size, 1 / ring_size)]), 1, 1)

    def rates(at: Point) -> list[Scalar]:
        of = physics.named(at.constants)
        secular, step = of.forces.secular(at.state), at.control[0] * of.figures.span_scale
        pace = EquinoctialPoint(at.state, 0.0).mean_time_per_radian() * secular.pace_factor
        elements = [step * rate for rate in secular.drift]
        return AVERAGED.packed(elements=elements, time=step * pace / of.figures.time_scale, span=at.control[0])

    def path(at: Point) -> list[Constraint]:
        of, (_, f, g, _, _) = physics.named(at.constants), at.state[AVERAGED.elements]
        return [
            (1 + SPAN_WEIGHT, at.control[0] * SPAN_WEIGHT, 1 + SPAN_WEIGHT),  # the parts add their propellant to it
            *apsis_rows(at.state, of.figures),
            (-math.inf, f**2 + g**2 - of.own["most_eccentricity"] ** 2, 0.0),
        ]

    bounds = [SHARE_BOUNDS, *CONTROL_BOUNDS * ring_size]
    return Model(len(AVERAGED), bounds, rates, path=path, constant_count=physics.size, parts=parts)


@cache
def _term_of_one_longitude(physics: Physics) -> Model:
    """Build what one longitude of the ring adds to the mean rates of the elements and the propellant."""

    def rates(at: Point) -> list[Scalar]:
        of, (share, throttle, *direction) = physics.named(at.constants), at.control
        point, step = EquinoctialPoint(at.state, of.own["longitude"]), share * of.figures.span_scale * of.own["weight"]
        impulse = throttle * of.opening(at.state, point) * point.time_per_radian() * (step * of.figures.thrust)
        delta_v, propellant = of.firing(at.state, point.radius, impulse)
        thrusting = point.rates([delta_v * component for component in direction])
        steady = steady_rates(point, of.forces, of.forces.secular(at.state).rise, of.mass(at.state))
        return AVERAGED.packed(elements=mix([1, step], [thrusting, steady]), propellant=propellant)

    def path(at: Point) -> list[Constraint]:
        in_ball = -math.inf, dot(at.control[2:], at.control[2:]), 1.0
        return [(-math.inf, rates(at)[AVERAGED.propellant], math.inf), in_ball]

    return Model(len(AVERAGED), [SHARE_BOUNDS, *CONTROL_BOUNDS], rates, path=path, constant_count=physics.size)
