"""The rules on where the engine points: one direction for each burn, and a limit on its rate of turn."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from solver.astro.elements import angle_between_rad
from solver.astro.vectors import Scalar, Vector, cross, dot, length, mix, unit
from solver.flight.spline import spline_pieces
from solver.ocp.arrays import Floats, Ints
from solver.ocp.problem import Constraint, Model, Point, Shape
from solver.transfer.dynamics.formulation import Formulation, local_axis_rows, unit_rows
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.limits.limit import Flown, Limit, Rule, Statement

# A plan may stray by 0.02°, and turn 2% too fast. The rest of that is room for another integrator to differ.
HELD_SLACK_RAD, TURN_SLACK = math.radians(0.01), 0.015
LEAST_TURN_RAD = 5e-8  # between two rows of a flight; a smaller one is rounding
SOFTENING_RAD = 1e-3  # gives the angle between two directions a slope where they are the same


class Pointing(Limit):
    """Imposes both rules on the burn stage. A direction that is not held is then a spline among the stars."""

    def imposed(self, statement: Statement) -> Statement:
        problem, _, transfer, _, formulation = statement
        rules, physics = transfer.rules, Physics.of(transfer, formulation.layout)
        if not rules.limits_pointing:
            return statement
        is_limited = math.isfinite(rules.max_turn_rad_s)
        model = _pointed(problem.model, physics, formulation.plain(), rules.steering, is_limited)
        rate = rules.max_turn_rad_s * transfer.units.time_s if is_limited else 0.0
        return statement._replace(problem=replace(problem, model=model, constants=[*problem.constants, rate]))


@cache
def _pointed(model: Model, physics: Physics, formulation: Formulation, steering: str, is_limited: bool) -> Model:
    """Give a model's direction the shape that the rules ask for, and append the fastest turn to its parameters."""
    controls_are_local, is_local, fastest_turn = formulation.steers_locally, steering == "local", model.constant_count

    def in_frame(at: Point, vector: Vector, from_local: bool, to_local: bool) -> list[Scalar]:
        if from_local == to_local:
            return list(vector)
        axes = formulation.local_frame(at).axes
        return mix(vector, axes) if from_local else [dot(axis, vector) for axis in axes]

    def turn_in_burn(at: Point, terms: Vector, slopes: Vector) -> list[Constraint]:
        of, direction = physics.named(at.constants), unit(terms)
        pace = model.rates(at)[of.layout.time] * of.figures.time_scale
        if is_local:  # The local frame itself turns: about the normal, and about the radius under normal thrust.
            _, radius, momentum = formulation.local_frame(at)
            roll = of.firing(at.state, radius, radius * direction[2] * of.figures.thrust).acceleration / momentum
            turn = cross([pace * roll, 0.0, pace * momentum / radius**2], direction)
        else:
            turn = cross(direction, [slope / length(terms) for slope in slopes])
        most = at.constants[fastest_turn] * pace
        return [(-math.inf, (dot(turn, turn) - most**2) / (most * (1 + most)), 0.0)]

    def turn_between_burns(before: Point, after: Point) -> list[Constraint]:
        of = physics.named(after.constants)
        one, other = (unit(in_frame(at, at.control[1:], controls_are_local, False)) for at in (before, after))
        apart = ca.atan2(length([*cross(one, other), SOFTENING_RAD]), dot(one, other))
        gap = (after.state[of.layout.time] - before.state[of.layout.time]) * of.figures.time_scale
        return [(-math.inf, apart - after.constants[fastest_turn] * gap, 0.0)]

    shape = Shape(
        is_spline=steering == "free",
        into=lambda at: in_frame(at, at.control[1:], controls_are_local, is_local),
        out_of=lambda at, terms: in_frame(at, terms, is_local, controls_are_local),
    )
    if is_limited:
        shape = shape._replace(path=shape.path if steering == "inertial" else turn_in_burn, joint=turn_between_burns)
    return replace(model, shape=shape, constant_count=model.constant_count + 1)


class _Directions(NamedTuple):
    """The direction of thrust at each time of a flight that lies in a burn."""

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
    axes = local_axis_rows(flown.flight.position_km[rows], flown.flight.velocity_km_s[rows])
    return _Directions(time_s, burns, local, np.einsum("iab,ia->ib", axes, local))


class Held(Rule):
    field = "operations.steering"

    def room(self, flown: Flown) -> float:
        if not flown.spec.rules.is_held:
            return math.inf
        fired = _directions(flown)
        directions = fired.local if flown.spec.rules.steering == "local" else fired.inertial
        _, firsts, burns = np.unique(fired.burns, return_index=True, return_inverse=True)
        return -float(angle_between_rad(directions, np.add.reduceat(directions, firsts)[burns]).max()) / HELD_SLACK_RAD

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
    fired = _directions(flown)
    turns_rad = angle_between_rad(fired.inertial[1:], fired.inertial[:-1]) - LEAST_TURN_RAD
    return float(np.max(turns_rad / np.diff(fired.time_s)))
