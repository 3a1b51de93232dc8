"""The equations averaged over a revolution, whose size does not depend on how many are flown.

Each slow node holds a throttle and a direction at every one of a ring of longitudes. The slow variable is mostly
propellant spent: against revolutions the optimiser would exploit the coarse mesh.
"""

import math

import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.mean_elements import steady_rates
from solver.astro.vectors import Scalar, dot, mix
from solver.ocp.problem import Constraint, Model, Parts, Point
from solver.transfer.problem.constants import Physics
from solver.transfer.problem.equations import CONTROL_BOUNDS
from solver.transfer.problem.limits.altitude import apsis_rows
from solver.transfer.problem.recipes import built_once
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.state import CLOCK, SPENT

# After the usual states: the share of the span flown, and the true longitudes of the two ends, which are constant.
SWEPT, FIRST_PHASE, LAST_PHASE = 7, 8, 9
SPAN_WEIGHT = 0.1  # in the slow variable, so that it still advances through revolutions with no thrust
PER_LONGITUDE = len(CONTROL_BOUNDS)
SHARE_BOUNDS = 0.0, math.inf


@built_once
def averaged_model(physics: Physics, count: int) -> Model:
    """The first control is the share of the span per unit of the slow variable. The extra constant caps e."""
    parts = Parts(_at_one_longitude(physics), np.column_stack([ring(count), np.full(count, 1 / count)]), 1, 1)

    def rates(at: Point) -> list[Scalar]:
        of = physics.read(at.constants)
        secular, step = of.forces.secular(at.state), at.control[0] * of.span_unit
        pace = EquinoctialPoint(at.state, 0.0).mean_time_per_radian() * secular.pace_factor
        return [*(step * rate for rate in secular.drift), 0, step * pace / of.time_unit, at.control[0], 0, 0]

    def path(at: Point) -> list[Constraint]:
        of = physics.read(at.constants)
        return [
            (1 + SPAN_WEIGHT, at.control[0] * SPAN_WEIGHT, 1 + SPAN_WEIGHT),  # with the parts' propellant
            *apsis_rows(at.state, of.least_periapsis, of.least_inverse_apoapsis),
            (-math.inf, at.state[1] ** 2 + at.state[2] ** 2 - of.extra[0] ** 2, 0.0),
        ]

    bounds = [SHARE_BOUNDS, *CONTROL_BOUNDS * count]
    return Model(LAST_PHASE + 1, bounds, rates, path=path, constant_count=physics.constant_count + 1, parts=parts)


@built_once
def _at_one_longitude(physics: Physics) -> Model:
    """Its term of the mean change of the elements and the propellant. The last constants are it and its weight."""

    def rates(at: Point) -> list[Scalar]:
        of, (share, throttle, *direction) = physics.read(at.constants), at.control
        place, mass, step = (
            EquinoctialPoint(at.state, of.extra[-2]),
            of.mass(at.state),
            share * of.span_unit * of.extra[-1],
        )
        firing = throttle * of.opening(place, at.state[CLOCK] * of.time_unit) * place.time_per_radian()
        firing *= step * of.thrust
        pushed = place.rates([firing / mass * component for component in direction])
        steady = steady_rates(place, of.forces, of.forces.secular(at.state).rise, mass)
        return [*mix([1, step], [pushed, steady]), firing / (of.exhaust * of.propellant_unit), 0, 0, 0, 0]

    def path(at: Point) -> list[Constraint]:
        return [(-math.inf, rates(at)[SPENT], math.inf), (-math.inf, dot(at.control[2:], at.control[2:]), 1.0)]

    bounds = [SHARE_BOUNDS, *CONTROL_BOUNDS]
    return Model(LAST_PHASE + 1, bounds, rates, path=path, constant_count=physics.constant_count + 3)
