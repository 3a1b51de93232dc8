"""The guess for an escape or a capture: thrust along the velocity, or against it, until the energy is the target's.

With time to spare the engine fires only round one place on the orbit, which becomes its periapsis.
"""

import math
from collections.abc import Iterator
from functools import cache, partial

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import unit
from solver.ocp.arrays import Floats
from solver.ocp.problem import Guess
from solver.ocp.symbolic import column, symbolic
from solver.transfer.candidate import Candidate, Start, burn_arcs
from solver.transfer.dynamics.equinoctial_equations import relaxed_model
from solver.transfer.dynamics.layout import EQUINOCTIAL
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.ends.escape import Escape
from solver.transfer.guesses.context import GuessContext
from solver.transfer.problem.transfer import Scales, Transfer

ROW = EQUINOCTIAL.extended(longitude=1, throttle=1, direction=3)
STATE = slice(len(EQUINOCTIAL))
CHUNK, MOST_CHUNKS = 256, 2000  # steps are taken so many at a time
LONGEST_STEP_RAD, MOST_CHANGE = 0.15, 0.02  # of a step; the second is of the speed, as a share of the circular one
NARROWEST_RAD, BISECTIONS = 0.2, 7  # of the half width of the burns
LAST_LAP = 0.3  # the apoapsis is not coasted through once thrust is this share of gravity there
ROOM = 0.98  # of a limit, which leaves the burn stage the rest
LEAST_MASS = 0.005


def starts(context: GuessContext) -> Iterator[Start]:
    transfer = context.transfer
    if transfer.objective.prices_propellant and isinstance(transfer.target, Escape):
        yield partial(_with_narrowest_burns, context)
    yield partial(_flown, transfer, math.pi)


def _with_narrowest_burns(context: GuessContext) -> Candidate | None:
    transfer, best, narrow, wide = context.transfer, None, NARROWEST_RAD, math.pi
    for _ in range(BISECTIONS):
        with context.monitor.stage("guess"):
            found = _flown(transfer, middle := (narrow + wide) / 2)
        if found and found.duration < ROOM * transfer.max_time and found.span < ROOM * transfer.max_span:
            best, wide = found, middle
        else:
            narrow = middle
    return best


def _flown(transfer: Transfer, half_width_rad: float) -> Candidate | None:
    if (rows := _rows(transfer, half_width_rad)) is None:
        return None
    propellant, duration = rows[-1, ROW.propellant] * transfer.propellant(1.0), rows[-1, ROW.time]
    rows[:, [ROW.propellant, ROW.time]] /= rows[-1, [ROW.propellant, ROW.time]]
    longitudes = rows[:, ROW.longitude]
    scales = Scales(-transfer.exhaust * math.log1p(-propellant), duration, float(np.ptp(longitudes)), transfer.thrust)
    path = Guess(longitudes, rows[:, STATE], rows[:, ROW.throttle :], _costates(transfer, scales, rows))
    arcs = burn_arcs(longitudes, rows[1:, ROW.throttle] > 0)
    return Candidate(transfer, scales, propellant, duration, scales.span, 0.0, path, arcs)


def _costates(transfer: Transfer, scales: Scales, rows: Floats) -> Floats:
    """Return costates, along the energy's gradient, that make this steering optimal with a switching function of 0."""
    (p, f, g, _, _), objective, scale = rows[:, ROW.elements].T, transfer.objective, transfer.propellant(scales.delta_v)
    mass, longitudes = 1 - scale * rows[:, ROW.propellant], rows[:, ROW.longitude]
    speed = np.sqrt((1 + f * f + g * g + 2 * (f * np.cos(longitudes) + g * np.sin(longitudes))) / p)
    primer = mass / (transfer.exhaust * scale if objective.prices_propellant else transfer.thrust * scales.duration)
    size = np.sign(rows[:, ROW.direction][:, 1]) * primer / speed
    elements = [*(-(slope / p) * size for slope in (_inverse_axis(rows) / 2, f, g)), 0 * p, 0 * p]
    return np.column_stack(EQUINOCTIAL.packed(0 * p, elements=elements, **{objective.figure: np.ones(len(p))}))


def _rows(transfer: Transfer, half_width_rad: float) -> Floats | None:
    """Propagate up to the target's energy. Return None if the tank, or twice a limit, runs out first."""
    first, target, physics = _departure(transfer), transfer.target, Physics.of(transfer, EQUINOCTIAL)
    wanted = -target.c3 if isinstance(target, Escape) else _inverse_axis(transfer.spiral.last[None])[0]
    sense = math.copysign(1.0, _inverse_axis(first[None])[0] - wanted)
    centre = math.atan2(first[2], first[1]) if first[1:3].round(3).any() else first[5] + half_width_rad
    law = [sense, centre, math.cos(half_width_rad) - (half_width_rad >= math.pi)]
    chunks = [np.array([ROW.packed(elements=first[:5], longitude=first[5], throttle=1, direction=[0, sense, 0])])]
    parameters = physics.values(transfer, Scales(1.0, 1.0, 1.0, transfer.thrust))
    for _ in range(MOST_CHUNKS):
        chunks.append(rows := _steps(physics)(chunks[-1][-1], law, parameters).full().T)
        if (has_arrived := sense * (_inverse_axis(rows) - wanted) <= 0).any():
            return np.vstack(chunks)[: CHUNK * (len(chunks) - 2) + int(has_arrived.argmax()) + 2]
        last = rows[-1]
        is_late = last[ROW.time] > 2 * transfer.max_time or last[ROW.longitude] - first[5] > 2 * transfer.max_span
        if is_late or not last[ROW.propellant] * transfer.propellant(1.0) < 1 - LEAST_MASS:
            break
    return None


def _departure(transfer: Transfer) -> Floats:
    """Return the true elements where they are fixed. A free start is a little before the periapsis."""
    likely = transfer.spiral.first.copy()
    if not transfer.departure.is_placed:
        likely[5] = math.atan2(likely[2], likely[1]) - min(transfer.least_span / 2, 1.0)
    return np.array([own if x is None else x for own, x in zip(likely, transfer.departure.fixed, strict=True)])


def _inverse_axis(rows: Floats) -> Floats:
    return (1 - rows[:, 1] ** 2 - rows[:, 2] ** 2) / rows[:, 0]


@cache
def _steps(physics: Physics) -> ca.Function:
    """Build classical Runge-Kutta steps, each as long as the thrust allows, with the throttle held through it."""
    row, law, parameters = ca.SX.sym("row", len(ROW)), ca.SX.sym("law", 3), ca.SX.sym("parameters", physics.size)
    (sense, centre, edge), state, longitude = law.nonzeros(), row[STATE], row[ROW.longitude]
    of, point = physics.named(parameters.nonzeros()), EquinoctialPoint(state.nonzeros(), longitude)
    acceleration = of.firing(state.nonzeros(), point.radius, of.figures.thrust).acceleration
    is_last_lap = 1 - ca.norm_2(state[1:3]) < point.p * ca.sqrt(acceleration / LAST_LAP)
    throttle = ca.logic_or(ca.cos(longitude - centre) > edge, is_last_lap)
    change_per_radian = throttle * acceleration * point.radius**2.5 / point.root_p
    step = ca.fmin(LONGEST_STEP_RAD * ca.sqrt(ca.fmin(point.w, 1)), MOST_CHANGE / (change_per_radian + 1e-9))
    rates = symbolic(relaxed_model(physics, is_masked=True, holds_altitude=False)).rates

    def control(at: ca.SX, angle: ca.SX) -> ca.SX:
        there = EquinoctialPoint(at.nonzeros(), angle)
        return column([throttle, *unit([sense * there.e_sin, sense * there.w, 0.0])])

    slopes = [ca.SX.zeros(len(EQUINOCTIAL))]
    for share in (0.0, 0.5, 0.5, 1.0):
        at, angle = state + share * step * slopes[-1], longitude + share * step
        slopes.append(rates(at, control(at, angle), angle, parameters))
    end = state + step * (slopes[1] + 2 * slopes[2] + 2 * slopes[3] + slopes[4]) / 6
    after = ca.vertcat(end, longitude + step, control(end, longitude + step))
    return ca.Function("step", [row, law, parameters], [after], {"cse": True}).mapaccum(CHUNK)
