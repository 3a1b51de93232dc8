"""The burn stage in position and velocity, for an engine that changes the orbit faster than it goes round.

The independent variable is the universal anomaly plus the delta-v spent, in units of `burn_unit`. So a coast is one
exact step on any conic, and a burn keeps its width however strong the engine, all the way to an impulse. The controls
are the throttle and an inertial direction.

One over the semi-major axis is a state of its own. On a long ellipse it is the small difference of two large terms,
and the least step in the velocity would otherwise throw the apoapsis to infinity.
"""

import math
from dataclasses import replace

import casadi as ca

from solver.astro.elements import equinoctial_to_cartesian
from solver.astro.forces.force import Site
from solver.astro.kepler import Coast, equinoctial, inverse_axis, momentum
from solver.astro.vectors import Scalar, Vector, cross, dot, length, mix, unit
from solver.ocp.problem import UNBOUNDED, Constraint, Ends, Model, Point, Problem
from solver.transfer.problem.constants import Constants, Physics, constant_values, local_constants, physics_of
from solver.transfer.problem.ends import arrival_rows, departure_rows, known_departure
from solver.transfer.problem.ends.fixed import zero
from solver.transfer.problem.equations import CONTROL_BOUNDS, LENGTH_PRICE
from solver.transfer.problem.limits import gates_of, limit_rows
from solver.transfer.problem.limits.altitude import radius_rows
from solver.transfer.problem.limits.limit import Totals
from solver.transfer.problem.recipes import built_once
from solver.transfer.problem.state import ANGLE, CARTESIAN_COUNT, CLOCK, INVERSE_AXIS, POSITION, SPENT, VELOCITY, Scales
from solver.transfer.problem.statement import FINAL_ROUNDING, goal_cost, miss_penalty, needless_waits
from solver.transfer.problem.transfer import Transfer

# Of a circle's at the floor. With no angular momentum the frame of the steering tables would have no direction.
LEAST_MOMENTUM = 0.02
BLACKOUT_BLUR_RAD = 0.01  # within it the switching function is not asked, as burns keep some clearance


def burn_unit(propellant_unit: Scalar, exhaust: Scalar) -> Scalar:
    """A delta-v that changes the mass and the orbit no more than a radian of coasting changes the position."""
    return ca.fmin(1.0, propellant_unit * exhaust)


def packed(position: Vector, velocity: Vector, spent: Scalar, clock: Scalar, angle: Scalar) -> list[Scalar]:
    return _in_order(position, velocity, spent, clock, angle, inverse_axis(position, velocity))


def _in_order(position: Vector, velocity: Vector, spent: Scalar, clock: Scalar, *rest: Scalar) -> list[Scalar]:
    return [*position, *velocity[:2], spent, clock, velocity[2], *rest]


def _motion(state: Vector) -> tuple[list[Scalar], list[Scalar]]:
    return [state[i] for i in POSITION], [state[i] for i in VELOCITY]


def _local_axes(position: Vector, velocity: Vector) -> list[list[Scalar]]:
    radial, normal = unit(position), unit(cross(position, velocity))
    return [radial, cross(normal, radial), normal]


def _site(state: Vector, axes: list[list[Scalar]], of: Constants) -> Site:
    def local(vector: Vector) -> list[Scalar]:
        return [dot(axis, vector) for axis in axes]

    position, velocity = _motion(state)
    radial_speed, transverse_speed, _ = local(velocity)
    return Site(length(position), radial_speed, transverse_speed, local, state[CLOCK] * of.time_unit, of.mass(state))


def _pace(state: Vector, throttle: Scalar, of: Constants) -> Scalar:
    """The time per unit of the independent variable."""
    acceleration = throttle * of.thrust / of.mass(state)
    return 1 / (1 / length(_motion(state)[0]) + acceleration / burn_unit(of.propellant_unit, of.exhaust))


def _flow(of: Constants) -> Scalar:
    return of.thrust / (of.exhaust * of.propellant_unit)


def _rates(at: Point, of: Constants) -> list[Scalar]:
    (position, velocity), throttle = _motion(at.state), at.control[0]
    axes = _local_axes(position, velocity)
    site, pace = _site(at.state, axes, of), _pace(at.state, throttle, of)
    sizes = [throttle * of.thrust / of.mass(at.state), *of.forces.local_acceleration(site)]
    push = mix(sizes, [unit(at.control[1:]), *axes])
    acceleration, sinking = mix([1, -1 / site.radius**3], [push, position]), -2 * dot(velocity, push)
    turn = momentum(position, velocity) / site.radius**2
    return [
        pace * rate for rate in _in_order(velocity, acceleration, throttle * _flow(of), 1 / of.time_unit, turn, sinking)
    ]


def _margins(state: Vector, of: Constants) -> list[Scalar]:
    return [gate.margin_rad(_motion(state)[0], state[CLOCK] * of.time_unit) for gate in of.gates]


def _path(state: Vector, throttle: Scalar, of: Constants) -> list[Constraint]:
    position, velocity = _motion(state)
    turning = LEAST_MOMENTUM, momentum(position, velocity) / ca.sqrt(of.floor), math.inf
    open_gates = [(0.0, throttle * margin + 1 - throttle, math.inf) for margin in _margins(state, of)]
    return [*radius_rows(length(position), 1 / length(position), of.floor, of.ceiling), turning, *open_gates]


def primer(state: Vector, costate: Vector) -> list[Scalar]:
    return mix([-1, 2 * costate[INVERSE_AXIS]], [_motion(costate)[1], _motion(state)[1]])


def _switching(at: Point, costate: Vector, of: Constants) -> list[Scalar]:
    push = -dot(primer(at.state, costate), unit(at.control[1:])) * of.thrust / of.mass(at.state)
    gain = _pace(at.state, 1.0, of) * (push + costate[SPENT] * _flow(of))
    for margin in _margins(at.state, of):
        gain = ca.if_else(margin < BLACKOUT_BLUR_RAD, 0.0, gain)
    return [gain]


def _coast(at: Point, end: Scalar) -> Coast:
    return Coast(*_motion(at.state), end - at.time, at.state[INVERSE_AXIS])


def _drift(at: Point, end: Scalar, of: Constants) -> list[Scalar]:
    coast, state = _coast(at, end), at.state
    clock = state[CLOCK] + coast.time / of.time_unit
    return _in_order(
        coast.position, coast.velocity, state[SPENT], clock, state[ANGLE] + coast.angle, state[INVERSE_AXIS]
    )


@built_once
def cartesian_model(physics: Physics) -> Model:
    def length_cost(at: Point) -> Scalar:
        spending = _rates(at, physics.read(at.constants))[SPENT]
        return LENGTH_PRICE * spending * (dot(at.control[1:], at.control[1:]) - 1) ** 2

    def drift_path(at: Point, end: Scalar) -> list[Constraint]:
        of = physics.read(at.constants)
        return radius_rows(*_coast(at, end).extremes, of.floor, of.ceiling)

    return Model(
        CARTESIAN_COUNT,
        CONTROL_BOUNDS,
        rates=lambda at: _rates(at, physics.read(at.constants)),
        running_cost=length_cost,
        path=lambda at: _path(at.state, at.control[0], physics.read(at.constants)),
        switched=[0],
        constant_count=physics.constant_count,
        drift=None if physics.forces else lambda at, end: _drift(at, end, physics.read(at.constants)),
        steering=lambda at, costate: [at.control[0], *unit(primer(at.state, costate))],
        drift_path=drift_path,
        cutoff_path=lambda at: _path(at.state, 1.0, physics.read(at.constants)),
        switching=lambda at, costate: _switching(at, costate, physics.read(at.constants)),
    )


def cartesian_statement(transfer: Transfer, scales: Scales) -> Problem:
    first = known_departure(transfer)
    is_placed = None not in first
    start = equinoctial_to_cartesian(first, 1.0) if is_placed else ([None] * 3, [None] * 3)  # type: ignore[arg-type]

    def totals(ends: Ends) -> Totals:
        return Totals(ends.final[SPENT], ends.final[CLOCK], ends.final[ANGLE] / scales.span)

    def boundary(ends: Ends) -> list[Constraint]:
        departure, arrival = (equinoctial(*_motion(state)) for state in (ends.initial, ends.final))
        rows = [] if is_placed else departure_rows(transfer, departure, FINAL_ROUNDING, [None] * 6)
        rows.append(zero(ends.initial[INVERSE_AXIS] - inverse_axis(*_motion(ends.initial))))
        rows += arrival_rows(transfer, arrival, ends.final[CLOCK] * scales.duration, FINAL_ROUNDING, [None] * 6)
        return [*rows, *limit_rows(transfer, scales, totals(ends))]

    return Problem(
        model=cartesian_model(physics_of(transfer)),
        cost=lambda ends: goal_cost(transfer, totals(ends)),
        initial_state=_in_order(list(start[0]), list(start[1]), 0.0, 0.0, 0.0, None),
        start=UNBOUNDED,
        boundary=boundary,
        constants=constant_values(with_sharp_gates(transfer, scales), scales),
        miss_penalty=miss_penalty(scales),
        drop_idle=needless_waits(transfer),
        local_constants=local_constants(transfer, scales),
    )


def with_sharp_gates(transfer: Transfer, scales: Scales) -> Transfer:
    return replace(transfer, gates=gates_of(transfer.spec, transfer.units, scales.duration, transfer.clearance_rad))
