"""The guess for an open end: thrust along the velocity, or against it, until the energy is the target's.

With time to spare the engine fires only round one place on the orbit, which becomes its periapsis.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import unit
from solver.ocp.arrays import Floats
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Guess
from solver.ocp.symbolic import column, symbolic
from solver.transfer.guesses.outlook import Outlook
from solver.transfer.problem.candidate import Candidate, Start
from solver.transfer.problem.constants import Physics, constant_values, physics_of
from solver.transfer.problem.ends.fixed import fixed_elements
from solver.transfer.problem.equations import relaxed_model
from solver.transfer.problem.state import CLOCK, SPENT, STATE_COUNT, Scales
from solver.transfer.problem.transfer import Transfer

CHUNK, MOST_CHUNKS = 256, 2000
LONGEST_STEP_RAD, MOST_CHANGE = 0.15, 0.02  # of a step; the second is of the speed, as a share of the circular one
NARROWEST_RAD, BISECTIONS = 0.2, 7  # of the half width of the burns
LAST_LAP = 0.3  # the apoapsis is not coasted through once thrust is this share of gravity there
LONGITUDE, THROTTLE = STATE_COUNT, STATE_COUNT + 1  # the columns of a row, after the state and before the direction
ROOM = 0.98  # of a limit
LEAST_MASS = 0.005


def starts(outlook: Outlook) -> Iterator[Start]:
    transfer = outlook.transfer
    if transfer.goal == "fuel" and transfer.target.is_open:
        yield partial(_thrifty, outlook)
    yield partial(_flown, transfer, math.pi)


def _thrifty(outlook: Outlook) -> Candidate | None:
    """With the narrowest burns that keep the limits."""
    transfer, best, narrow, wide = outlook.transfer, None, NARROWEST_RAD, math.pi
    for _ in range(BISECTIONS):
        with outlook.monitor.stage("guess"):
            found = _flown(transfer, middle := (narrow + wide) / 2)
        if found and found.duration < ROOM * transfer.max_time and found.span < ROOM * transfer.max_span:
            best, wide = found, middle
        else:
            narrow = middle
    return best


def _flown(transfer: Transfer, half_width_rad: float) -> Candidate | None:
    scales = Scales(1.0, 1.0, 1.0, transfer.thrust)
    if (rows := _rows(transfer, scales, half_width_rad)) is None:
        return None
    propellant, duration, longitudes = rows[-1, SPENT] * transfer.propellant(1.0), rows[-1, CLOCK], rows[:, LONGITUDE]
    rows[:, [SPENT, CLOCK]] /= rows[-1, [SPENT, CLOCK]]
    span = float(np.ptp(longitudes))
    scales = replace(scales, delta_v=-transfer.exhaust * math.log1p(-propellant), duration=duration, span=span)
    arcs = Arcs(longitudes, np.where(rows[1:, THROTTLE] > 0, Mode.UPPER, Mode.LOWER)[:, None]).merged()
    path = Guess(longitudes, rows[:, :STATE_COUNT], rows[:, THROTTLE:], _costates(transfer, scales, rows))
    return Candidate(transfer, scales, propellant, duration, span, 0.0, "propagated", path, arcs)


def _costates(transfer: Transfer, scales: Scales, rows: Floats) -> Floats:
    """Those for which this steering is the best, and just pays: the slope of the energy, over the speed."""
    (p, f, g), spent_unit = rows[:, :3].T, transfer.propellant(scales.delta_v)
    mass, longitudes = 1 - spent_unit * rows[:, SPENT], rows[:, LONGITUDE]
    speed = np.sqrt((1 + f * f + g * g + 2 * (f * np.cos(longitudes) + g * np.sin(longitudes))) / p)
    is_thrifty = transfer.goal == "fuel"
    primer = mass / (transfer.exhaust * spent_unit if is_thrifty else transfer.thrust * scales.duration)
    costates = np.zeros((len(rows), STATE_COUNT))
    slopes = np.column_stack([_inverse_axis(rows) / 2, f, g]) / p[:, None]
    costates[:, :3] = -slopes * (np.sign(rows[:, THROTTLE + 2]) * primer / speed)[:, None]
    costates[:, SPENT if is_thrifty else CLOCK] = 1.0
    return costates


def _rows(transfer: Transfer, scales: Scales, half_width_rad: float) -> Floats | None:
    """Up to the target's energy. None if the tank or twice a limit runs out first."""
    first, last = _departure(transfer), transfer.spiral.last
    wanted = -(transfer.target.c3_km2_s2 or 0.0) / transfer.units.speed_km_s**2
    wanted = wanted if transfer.target.is_open else _inverse_axis(last[None])[0]
    sense = math.copysign(1.0, _inverse_axis(first[None])[0] - wanted)
    centre = math.atan2(first[2], first[1]) if first[1:3].round(3).any() else first[5] + half_width_rad
    law = [sense, centre, math.cos(half_width_rad) - (half_width_rad >= math.pi)]
    chunks = [np.array([[*first[:5], 0.0, 0.0, first[5], 1.0, 0.0, sense, 0.0]])]
    for _ in range(MOST_CHUNKS):
        rows = _steps(physics_of(transfer))(chunks[-1][-1], law, constant_values(transfer, scales)).full().T
        chunks.append(rows)
        if (has_arrived := sense * (_inverse_axis(rows) - wanted) <= 0).any():
            return np.vstack(chunks)[: CHUNK * (len(chunks) - 2) + int(has_arrived.argmax()) + 2]
        is_late = rows[-1, CLOCK] > 2 * transfer.max_time or rows[-1, LONGITUDE] - first[5] > 2 * transfer.max_span
        if is_late or not rows[-1, SPENT] * transfer.propellant(1.0) < 1 - LEAST_MASS:
            break
    return None


def _departure(transfer: Transfer) -> Floats:
    """The true elements where they are fixed. A free start is a little before the periapsis."""
    fixed, likely = fixed_elements(transfer, transfer.initial), transfer.spiral.first.copy()
    if transfer.initial.true_anomaly_rad is None:
        likely[5] = math.atan2(likely[2], likely[1]) - min(transfer.least_span / 2, 1.0)
    return np.array([own if value is None else value for own, value in zip(likely, fixed, strict=True)])


def _inverse_axis(rows: Floats) -> Floats:
    return (1 - rows[:, 1] ** 2 - rows[:, 2] ** 2) / rows[:, 0]


@cache
def _steps(physics: Physics) -> ca.Function:
    """Classical Runge-Kutta steps, each as long as the thrust allows, with the throttle held through it."""
    row, law = ca.SX.sym("row", THROTTLE + 4), ca.SX.sym("law", 3)
    constants, (sense, centre, edge) = ca.SX.sym("constants", physics.constant_count), law.nonzeros()
    of, state, longitude = physics.read(constants.nonzeros()), row[:STATE_COUNT], row[LONGITUDE]
    place, acceleration = EquinoctialPoint(state.nonzeros(), longitude), of.thrust / of.mass(state.nonzeros())
    is_last_lap = 1 - ca.norm_2(state[1:3]) < place.p * ca.sqrt(acceleration / LAST_LAP)
    throttle = ca.logic_or(ca.cos(longitude - centre) > edge, is_last_lap)
    step = ca.fmin(
        LONGEST_STEP_RAD * ca.sqrt(ca.fmin(place.w, 1)),
        MOST_CHANGE / (throttle * acceleration * place.radius**2.5 / place.root_p + 1e-9),
    )
    rates = symbolic(relaxed_model(physics, is_gated=True, is_guarded=False)).rates

    def control(at: ca.SX, angle: ca.SX) -> ca.SX:
        there = EquinoctialPoint(at.nonzeros(), angle)
        return column([throttle, *unit([sense * there.e_sin, sense * there.w, 0.0])])

    slopes = [ca.SX.zeros(STATE_COUNT)]
    for share in (0.0, 0.5, 0.5, 1.0):
        at, angle = state + share * step * slopes[-1], longitude + share * step
        slopes.append(rates(at, control(at, angle), angle, constants))
    end = state + step * (slopes[1] + 2 * slopes[2] + 2 * slopes[3] + slopes[4]) / 6
    after = ca.vertcat(end, longitude + step, control(end, longitude + step))
    return ca.Function("step", [row, law, constants], [after], {"cse": True}).mapaccum(CHUNK)
