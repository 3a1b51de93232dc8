"""Newton's equations for a thrusting spacecraft as an optimal control model. The direction of thrust is inertial.

The independent variable is the universal anomaly plus the delta-v spent, in units of `delta_v_unit`. So a coast is one
exact step on any conic, and a burn keeps its width however strong the engine, all the way to an impulse.
"""

import math
from functools import cache

import casadi as ca

from solver.astro.forces.force import Site
from solver.astro.kepler import Coast, inverse_axis, momentum
from solver.astro.vectors import Scalar, Vector, cross, dot, length, mix, unit
from solver.ocp.problem import Constraint, Model, Point
from solver.transfer.dynamics.equinoctial_equations import CONTROL_BOUNDS, LENGTH_PRICE
from solver.transfer.dynamics.layout import CARTESIAN
from solver.transfer.dynamics.parameters import Figures, Firing, Parameters, Physics

# Of a circle's at the floor. With no angular momentum the frame of the steering tables would have no direction.
LEAST_MOMENTUM = 0.02
MASK_BLUR_RAD = 0.01  # so near to a thrust mask the switching function is not read, as burns keep some clearance


@cache
def cartesian_model(physics: Physics) -> Model:
    def length_cost(at: Point) -> Scalar:
        spending = _rates(at, physics.named(at.constants))[CARTESIAN.propellant]
        return LENGTH_PRICE * spending * (dot(at.control[1:], at.control[1:]) - 1) ** 2

    return Model(
        len(CARTESIAN),
        CONTROL_BOUNDS,
        rates=lambda at: _rates(at, physics.named(at.constants)),
        running_cost=length_cost,
        path=lambda at: _path(at.state, at.control[0], physics.named(at.constants)),
        switched=[0],
        constant_count=physics.size,
        drift=None if physics.forces else lambda at, end: _drift(at, end, physics.named(at.constants).figures),
        steering=lambda at, costate: [at.control[0], *unit(primer(at.state, costate))],
        drift_path=lambda at, end: _radius_rows(*_coast(at, end).extremes, physics.named(at.constants).figures),
        cutoff_path=lambda at: _path(at.state, 1.0, physics.named(at.constants)),
        switching=lambda at, costate: _switching(at, costate, physics.named(at.constants)),
    )


def delta_v_unit(propellant_scale: Scalar, exhaust: Scalar) -> Scalar:
    """Return a delta-v that changes the mass and the orbit no more than a radian of coasting changes the position."""
    return ca.fmin(1.0, propellant_scale * exhaust)


def motion(state: Vector) -> tuple[Vector, Vector]:
    return state[CARTESIAN.position], state[CARTESIAN.velocity]


def cartesian_state(position: Vector, velocity: Vector, **totals: Scalar) -> list[Scalar]:
    """Return the state, given its `propellant`, `time` and `angle` too."""
    size = inverse_axis(position, velocity)
    return CARTESIAN.packed(position=position, velocity=velocity, inverse_axis=size, **totals)


def local_axes(position: Vector, velocity: Vector) -> list[list[Scalar]]:
    radial, normal = unit(position), unit(cross(position, velocity))
    return [radial, cross(normal, radial), normal]


def primer(state: Vector, costate: Vector) -> list[Scalar]:
    """Return Lawden's primer vector, to which the costate of the inverse semi-major axis adds a term."""
    return mix([-1, 2 * costate[CARTESIAN.inverse_axis]], [motion(costate)[1], motion(state)[1]])


def _firing(state: Vector, throttle: Scalar, of: Parameters) -> tuple[Firing, Scalar]:
    """Return what the engine gives, and the time per unit of the independent variable."""
    radius, figures = length(motion(state)[0]), of.figures
    firing = of.firing(state, radius, throttle * figures.thrust)
    return firing, 1 / (1 / radius + firing.acceleration / delta_v_unit(figures.propellant_scale, figures.exhaust))


def _site(state: Vector, axes: list[list[Scalar]], of: Parameters) -> Site:
    def local(vector: Vector) -> list[Scalar]:
        return [dot(axis, vector) for axis in axes]

    position, velocity = motion(state)
    radial_speed, transverse_speed, _ = local(velocity)
    return Site(length(position), radial_speed, transverse_speed, local, of.time(state), of.mass(state))


def _rates(at: Point, of: Parameters) -> list[Scalar]:
    position, velocity = motion(at.state)
    axes, (firing, pace) = local_axes(position, velocity), _firing(at.state, at.control[0], of)
    site = _site(at.state, axes, of)
    disturbance = mix([firing.acceleration, *of.forces.local_acceleration(site)], [unit(at.control[1:]), *axes])
    per_time = CARTESIAN.packed(
        position=velocity,
        velocity=mix([1, -1 / site.radius**3], [disturbance, position]),
        propellant=firing.flow,
        time=1 / of.figures.time_scale,
        angle=momentum(position, velocity) / site.radius**2,
        inverse_axis=-2 * dot(velocity, disturbance),
    )
    return [pace * rate for rate in per_time]


def _mask_margins(state: Vector, of: Parameters) -> list[Scalar]:
    return [mask.margin_rad(motion(state)[0], of.time(state)) for mask in of.masks]


def _path(state: Vector, throttle: Scalar, of: Parameters) -> list[Constraint]:
    position, velocity = motion(state)
    turning = LEAST_MOMENTUM, momentum(position, velocity) / ca.sqrt(of.figures.floor), math.inf
    unmasked = [(0.0, throttle * margin + 1 - throttle, math.inf) for margin in _mask_margins(state, of)]
    return [*_radius_rows(length(position), 1 / length(position), of.figures), turning, *unmasked]


def _radius_rows(lowest: Scalar, inverse_highest: Scalar, figures: Figures) -> list[Constraint]:
    """Keep the path itself within the altitude limits, since the osculating orbit of a fast one means little."""
    return [(1.0, lowest / figures.floor, math.inf), (1.0, figures.ceiling * inverse_highest, math.inf)]


def _switching(at: Point, costate: Vector, of: Parameters) -> list[Scalar]:
    firing, pace = _firing(at.state, 1.0, of)
    worth = dot(primer(at.state, costate), unit(at.control[1:])) * firing.acceleration
    gain = pace * (costate[CARTESIAN.propellant] * firing.flow - worth)
    for margin in _mask_margins(at.state, of):
        gain = ca.if_else(margin < MASK_BLUR_RAD, 0.0, gain)
    return [gain]


def _coast(at: Point, end: Scalar) -> Coast:
    return Coast(*motion(at.state), end - at.time, at.state[CARTESIAN.inverse_axis])


def _drift(at: Point, end: Scalar, figures: Figures) -> list[Scalar]:
    coast, state = _coast(at, end), at.state
    return CARTESIAN.packed(
        position=coast.position,
        velocity=coast.velocity,
        propellant=state[CARTESIAN.propellant],
        time=state[CARTESIAN.time] + coast.time / figures.time_scale,
        angle=state[CARTESIAN.angle] + coast.angle,
        inverse_axis=state[CARTESIAN.inverse_axis],
    )
