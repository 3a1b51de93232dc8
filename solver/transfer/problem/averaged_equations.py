"""The equations averaged over a revolution, whose size does not depend on how many are flown.

Each slow node holds a throttle and a direction at every one of a ring of longitudes. The slow variable is mostly
propellant spent: against revolutions the optimiser would exploit the coarse mesh.
"""

import math
from functools import cache

from solver.astro.equinoctial import Place
from solver.astro.mean_elements import steady_rates
from solver.astro.vectors import Scalar, Vector, dot, mix
from solver.ocp.problem import Constraint, Model, Point
from solver.transfer.problem.constants import Constants, Physics
from solver.transfer.problem.equations import CONTROL_BOUNDS
from solver.transfer.problem.limits.altitude import apsis_rows
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.state import CLOCK, SPENT

# After the usual states: the share of the span flown, and the true longitudes of the two ends, which are constant.
SWEPT, FIRST_PHASE, LAST_PHASE = 7, 8, 9
SPAN_WEIGHT = 0.1  # in the slow variable, so that it still advances through revolutions with no thrust
PER_LONGITUDE = len(CONTROL_BOUNDS)


@cache
def averaged_model(physics: Physics, count: int) -> Model:
    """The first control is the share of the span per unit of the slow variable. The extra constant caps e."""

    def rates(at: Point) -> list[Scalar]:
        return [*(at.control[0] * rate for rate in _per_share(at, physics.read(at.constants))), at.control[0], 0, 0]

    def path(at: Point) -> list[Constraint]:
        of = physics.read(at.constants)
        return [
            (1 + SPAN_WEIGHT, at.control[0] * (_per_share(at, of)[SPENT] + SPAN_WEIGHT), 1 + SPAN_WEIGHT),
            *apsis_rows(at.state, of.least_periapsis, of.least_inverse_apoapsis),
            (-math.inf, at.state[1] ** 2 + at.state[2] ** 2 - of.extra[0] ** 2, 0.0),
            *((-math.inf, dot(control[1:], control[1:]), 1.0) for control in _ring_controls(at)),
        ]

    bounds = [(0.0, math.inf), *CONTROL_BOUNDS * count]
    return Model(LAST_PHASE + 1, bounds, rates, path=path, constant_count=physics.constant_count + 1)


def _ring_controls(at: Point) -> list[Vector]:
    return [at.control[first : first + PER_LONGITUDE] for first in range(1, len(at.control), PER_LONGITUDE)]


def _per_share(at: Point, of: Constants) -> list[Scalar]:
    """The change of the elements, the propellant and the clock, per share of the span."""
    controls, rows, steady, secular = _ring_controls(at), [], [], of.forces.secular(at.state)
    for longitude, (throttle, *direction) in zip(ring(len(controls)).tolist(), controls, strict=True):
        place = Place(at.state, longitude)
        firing = throttle * of.opening(place, at.state[CLOCK] * of.time_unit) * place.time_per_radian()
        rows.append([*place.rates([firing * component for component in direction]), firing])
        steady.append(steady_rates(place, of.forces, secular.rise, of.mass(at.state)))
    *pushed, burning = mix([1] * len(rows), rows)
    step = of.span_unit / len(rows)
    pace = Place(at.state, 0.0).mean_time_per_radian() * secular.pace_factor
    return [
        *mix(
            [step * of.thrust / of.mass(at.state), of.span_unit, *[step] * len(rows)], [pushed, secular.drift, *steady]
        ),
        burning * (step * of.thrust / of.exhaust / of.propellant_unit),
        pace * of.span_unit / of.time_unit,
    ]
