"""The rules on where the engine points: one direction for each burn, and a most rate of turn among the stars."""

import math
from dataclasses import replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from solver.astro.elements import angle_between_rad
from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Scalar, Vector, cross, dot, length, mix, plane_axes, unit
from solver.flight.spline import spline_pieces
from solver.ocp.arrays import Floats, Ints
from solver.ocp.problem import Constraint, Model, Point, Problem, Shape
from solver.transfer.problem.candidate import Form
from solver.transfer.problem.constants import Physics, physics_of
from solver.transfer.problem.limits.limit import Flown, Limit
from solver.transfer.problem.limits.rule import Rule
from solver.transfer.problem.recipes import built_once
from solver.transfer.problem.state import CARTESIAN_COUNT, CLOCK, POSITION, VELOCITY, Scales, local_axes, unit_rows
from solver.transfer.problem.transfer import Transfer

# A plan may stray by 0.02°, and turn 2% too fast. The rest of that is room for another integrator to differ.
HELD_SLACK_RAD, TURN_SLACK, LEAST_TURN_RAD = math.radians(0.01), 0.015, 5e-8
SOFTENING_RAD = 1e-3  # gives the angle between two directions a slope where they are the same


class Pointing(Limit):
    """Both rules, as the burn stage keeps them. A direction that is not held is then a spline among the stars."""

    def imposed(self, problem: Problem, transfer: Transfer, scales: Scales, form: Form) -> Problem:
        rules = transfer.spec.rules
        if not (rules.limits_pointing or form.is_smooth):
            return problem
        is_limited = math.isfinite(rules.max_turn_rad_s)
        model = _pointed(problem.model, physics_of(transfer), rules.steering, is_limited)
        rate = rules.max_turn_rad_s * transfer.units.time_s if is_limited else 0.0
        return replace(problem, model=model, constants=[*problem.constants, rate])


class _Frame(NamedTuple):
    axes: list[list[Scalar]]  # radial, transverse and normal
    radius: Scalar
    momentum: Scalar


def _frame(at: Point) -> _Frame:
    if len(at.state) == CARTESIAN_COUNT:
        position, velocity = [at.state[i] for i in POSITION], [at.state[i] for i in VELOCITY]
        radial, spin = unit(position), cross(position, velocity)
        return _Frame([radial, cross(unit(spin), radial), unit(spin)], length(position), length(spin))
    place = EquinoctialPoint(at.state, at.time)
    *plane, normal = plane_axes(place.h, place.k)
    axes = [mix([place.cos, place.sin], plane), mix([-place.sin, place.cos], plane), normal]
    return _Frame(axes, place.radius, place.root_p)


def _turned(at: Point, vector: Vector, is_local: bool, wants_local: bool) -> list[Scalar]:
    if is_local == wants_local:
        return list(vector)
    return mix(vector, _frame(at).axes) if is_local else [dot(axis, vector) for axis in _frame(at).axes]


@built_once
def _pointed(model: Model, physics: Physics, steering: str, is_limited: bool) -> Model:
    """Its last constant is the most rate of turn."""
    has_local_controls, is_local = model.state_count != CARTESIAN_COUNT, steering == "local"

    def turn_row(at: Point, terms: Vector, slopes: Vector) -> list[Constraint]:
        of, way = physics.read(at.constants), unit(terms)
        pace = model.rates(at)[CLOCK] * of.time_unit
        if is_local:
            _, radius, momentum = _frame(at)
            roll = radius * way[2] * of.thrust / of.mass(at.state) / momentum
            turn = cross([pace * roll, 0.0, pace * momentum / radius**2], way)
        else:
            turn = cross(way, [slope / length(terms) for slope in slopes])
        most = at.constants[-1] * pace
        return [(-math.inf, (dot(turn, turn) - most**2) / (most * (1 + most)), 0.0)]

    def joint_row(before: Point, after: Point) -> list[Constraint]:
        one, other = (unit(_turned(at, at.control[1:], has_local_controls, False)) for at in (before, after))
        apart = ca.atan2(length([*cross(one, other), SOFTENING_RAD]), dot(one, other))
        gap = (after.state[CLOCK] - before.state[CLOCK]) * physics.read(after.constants).time_unit
        return [(-math.inf, apart - after.constants[-1] * gap, 0.0)]

    shape = Shape(
        is_spline=steering == "free",
        into=lambda at: _turned(at, at.control[1:], has_local_controls, is_local),
        out_of=lambda at, terms: _turned(at, terms, is_local, has_local_controls),
    )
    if is_limited:
        shape = shape._replace(path=shape.path if steering == "inertial" else turn_row, joint=joint_row)
    return replace(model, shape=shape, constant_count=model.constant_count + 1)


class _Directions(NamedTuple):
    """At each time of a flight that lies in a burn."""

    time_s: Floats
    burns: Ints
    local: Floats
    inertial: Floats


def _directions(flown: Flown) -> _Directions:
    knots_s = np.concatenate([table.time_s for table in flown.tables])
    counts = np.array([len(table.time_s) for table in flown.tables])
    pieces = spline_pieces(knots_s, np.vstack([table.direction_rtn for table in flown.tables]), counts)
    burns = np.searchsorted(flown.burns_s[:, 0], flown.time_s, side="right") - 1
    rows = np.flatnonzero((burns >= 0) & (flown.time_s <= flown.burns_s[burns, 1]))
    time_s, burns = flown.time_s[rows], burns[rows]
    knots = np.minimum(np.searchsorted(knots_s, time_s, side="right") - 1, np.cumsum(counts)[burns] - 2)
    local = unit_rows(np.einsum("ip,ipc->ic", (time_s - knots_s[knots])[:, None] ** np.arange(4), pieces[knots]))
    axes = local_axes(flown.flight.position_km[rows], flown.flight.velocity_km_s[rows])
    return _Directions(time_s, burns, local, np.einsum("iab,ia->ib", axes, local))


class Held(Rule):
    field = "operations.steering"

    def room(self, flown: Flown) -> float:
        if not flown.spec.rules.is_held:
            return math.inf
        flew = _directions(flown)
        ways = flew.local if flown.spec.rules.steering == "local" else flew.inertial
        _, firsts, burns = np.unique(flew.burns, return_index=True, return_inverse=True)
        return -float(angle_between_rad(ways, np.add.reduceat(ways, firsts)[burns]).max()) / HELD_SLACK_RAD

    def loosened(self, flown: Flown) -> str:
        return "free"


class TurnRate(Rule):
    field = "operations.max_turn_rate_deg_s"

    def room(self, flown: Flown) -> float:
        most_rad_s = flown.spec.rules.max_turn_rad_s
        return math.inf if math.isinf(most_rad_s) else (1 - _fastest_turn_rad_s(flown) / most_rad_s) / TURN_SLACK

    def loosened(self, flown: Flown) -> str:
        return f"at {math.degrees(_fastest_turn_rad_s(flown)):.3g}"


def _fastest_turn_rad_s(flown: Flown) -> float:
    flew = _directions(flown)
    turns_rad = angle_between_rad(flew.inertial[1:], flew.inertial[:-1]) - LEAST_TURN_RAD
    return float(np.max(turns_rad / np.diff(flew.time_s)))
