"""Flies published burn tables in Cartesian coordinates, to verify a plan by equations that did not make it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver.astro.bodies import Body
from solver.astro.engine import Engine
from solver.astro.forces.force import Forces
from solver.flight import integrator
from solver.flight.equations import DELTA_V, MASS, POSITION, VELOCITY, Dynamics
from solver.flight.integrator import LENGTH, OFFSET
from solver.flight.spline import spline_pieces

# The error allowed in one step, relative to the radius and the circular speed.
TOLERANCE = 1e-12
# After a step this wrong, the errors of the later ones say nothing about the true path.
WILD_ERROR = 1e-5
MAX_PARTS = 8
PARTS_MARGIN = 1.25  # saves a third flight of a step whose error is uneven
# Steps are tried so many at a time. There may be one such try for each row of the grid, and these on top.
CHUNK, SPARE_TRIES = 256, 3000
# A step that must be shorter than this is at a singularity.
SHORTEST_STEP_S = 1e-9
# The acceleration grows without bound as the mass runs out, so a flight ends at this share of its first mass.
LEAST_MASS_SHARE = 1e-6


class FlightError(ValueError):
    """The tables or the grid are malformed, or the path cannot be followed."""


@dataclass(frozen=True)
class BurnTable:
    """The throttle is linear between rows; the direction is a not-a-knot cubic spline, renormalised."""

    time_s: np.ndarray
    throttle: np.ndarray
    direction_rtn: np.ndarray


@dataclass(frozen=True)
class Flight:
    """The state at each time asked for, and the extremes of the whole path, between those times too."""

    position_km: np.ndarray
    velocity_km_s: np.ndarray
    mass_kg: np.ndarray
    delta_v_m_s: np.ndarray  # the integral so far of thrust over mass
    lowest_radius_km: float
    highest_radius_km: float


def fly(
    body: Body,
    forces: Forces,
    engine: Engine,
    position_km: ArrayLike,
    velocity_km_s: ArrayLike,
    mass_kg: float,
    burns: Sequence[BurnTable],
    time_s: np.ndarray,
) -> Flight:
    """Fly the burns from the state at the first time, in the model's frame. Raises `FlightError`.

    `time_s` rises strictly and holds every row of every table exactly. Its spacing affects only the speed,
    which is best with 32 to 64 rows a revolution.
    """
    time_s = np.asarray(time_s, float)
    if time_s.ndim != 1 or not time_s.size or not (np.diff(time_s) > 0).all():
        raise FlightError("The times of a flight must rise strictly.")
    dynamics = Dynamics(body.mu_km3_s2, forces, engine)
    steps = integrator.pack(time_s, *_controls(burns, time_s))
    steps = _cut(steps, np.ceil(np.diff(time_s) / forces.longest_step_s).astype(int).clip(1))
    start = np.concatenate([np.asarray(position_km, float), np.asarray(velocity_km_s, float), [mass_kg, 0.0]])
    steps, states = _integrate(dynamics, start, steps)
    rows = states[np.append(steps[:, OFFSET] == 0, True)]
    radii_km = np.linalg.norm(np.vstack([states, _turning_states(dynamics, steps, states)])[:, POSITION], axis=1)
    extremes_km = float(radii_km.min()), float(radii_km.max())
    return Flight(rows[:, POSITION], rows[:, VELOCITY], rows[:, MASS], 1e3 * rows[:, DELTA_V], *extremes_km)


def coast(
    body: Body,
    forces: Forces,
    position_km: ArrayLike,
    velocity_km_s: ArrayLike,
    time_s: np.ndarray,
    mass_kg: float = 1.0,
) -> Flight:
    """Fly with the engine off. The mass matters only to drag and to the pressure of sunlight."""
    return fly(body, forces, Engine(thrust_n=0.0, isp_s=1.0), position_km, velocity_km_s, mass_kg, [], time_s)


def _controls(burns: Sequence[BurnTable], time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Throttle and steering in each interval of the grid, as polynomials in the time since it began, constant first."""
    throttles, steering = np.zeros((len(time_s) - 1, 2)), np.zeros((len(time_s) - 1, 4, 3))
    steering[:, 0, 1] = 1.0  # a coast needs some direction to normalise
    if not len(burns):
        return throttles, steering
    counts = np.array([len(burn.time_s) for burn in burns])
    if counts.min() < 2 or any(not len(b.time_s) == len(b.throttle) == len(b.direction_rtn) for b in burns):
        raise FlightError("Each burn needs two rows or more, in columns of equal length.")
    knots_s = np.concatenate([burn.time_s for burn in burns], dtype=float)
    throttle = np.concatenate([burn.throttle for burn in burns], dtype=float)
    direction = np.concatenate([burn.direction_rtn for burn in burns], dtype=float)
    is_last = np.zeros(len(knots_s), bool)
    is_last[np.cumsum(counts) - 1] = True
    gaps_s = np.diff(knots_s)
    if not np.where(is_last[:-1], gaps_s >= 0, gaps_s > 0).all():
        raise FlightError("Time must rise strictly within a burn, and burns must not overlap.")
    if not np.array_equal(time_s[np.searchsorted(time_s[:-1], knots_s)], knots_s):
        raise FlightError("The times of a flight must hold every row of every burn.")
    if not (np.isfinite(throttle).all() and np.isfinite(direction).all()):
        raise FlightError("A burn holds a number that is not finite.")

    row = np.searchsorted(knots_s, time_s[:-1], side="right") - 1
    burning = ~is_last[row]  # before the first burn the row is -1, which is a last row too
    row = row[burning]
    since_s = time_s[:-1][burning] - knots_s[row]
    slope = (throttle[row + 1] - throttle[row]) / gaps_s[row]
    throttles[burning] = np.column_stack([throttle[row] + slope * since_s, slope])
    c0, c1, c2, c3 = np.moveaxis(spline_pieces(knots_s, direction, counts)[row], 1, 0)
    t = since_s[:, None]
    shifted = [c0 + t * (c1 + t * (c2 + t * c3)), c1 + t * (2 * c2 + 3 * t * c3), c2 + 3 * t * c3, c3]
    steering[burning] = np.stack(shifted, axis=1)
    return throttles, steering


def _integrate(dynamics: Dynamics, start: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steps as flown, some of them divided, and the states at their ends after the start."""
    flown, states = [steps[:0]], [start[None]]
    queue, taken, state = steps[:0], 0, start
    for _ in range(len(steps) + SPARE_TRIES):
        fresh = steps[taken : taken + max(0, CHUNK - len(queue))]
        queue, taken = np.vstack([queue, fresh]), taken + len(fresh)
        if not len(queue):
            return np.vstack(flown), np.vstack(states)
        ends, errors = integrator.chained(dynamics, state, queue[:CHUNK])
        good = int(np.argmin(np.append(errors <= TOLERANCE, False)))
        if good:
            flown.append(queue[:good])
            states.append(ends[:good])
            state = ends[good - 1]
        if not state[MASS] > LEAST_MASS_SHARE * start[MASS]:
            raise FlightError("The burns spend more than the whole mass.")
        queue = queue[good:]
        if good < len(errors):
            if queue[0, LENGTH] < SHORTEST_STEP_S:
                break
            queue = _divided(queue, errors[good:])
    raise FlightError("The path cannot be followed: it falls into the centre, or the grid is far too coarse.")


def _divided(steps: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The steps, with those at the front cut into as many equal parts as their errors ask for."""
    errors = np.where(errors < 1, errors, 1.0)  # NaN too
    errors = errors[: int(np.argmax(np.append(errors > WILD_ERROR, True))) + 1]
    # The error goes with the eighth power of the length.
    wanted = np.minimum(np.ceil(PARTS_MARGIN * (errors / TOLERANCE) ** (1 / 8)), MAX_PARTS)
    parts = np.ones(len(steps), int)
    parts[: len(errors)] = np.where(errors > TOLERANCE / 2, wanted, 1)
    return _cut(steps, parts)


def _cut(steps: np.ndarray, parts: np.ndarray) -> np.ndarray:
    divided = np.repeat(steps, parts, axis=0)
    divided[:, LENGTH] /= np.repeat(parts, parts)
    divided[:, OFFSET] += divided[:, LENGTH] * (np.arange(len(divided)) - np.repeat(np.cumsum(parts) - parts, parts))
    return divided


def _turning_states(dynamics: Dynamics, steps: np.ndarray, states: np.ndarray) -> np.ndarray:
    """The states where the radius turns inside a step. It is flat there, so the time need not be exact."""
    climb = np.vecdot(states[:, POSITION], states[:, VELOCITY])
    turning = np.flatnonzero(climb[:-1] * climb[1:] < 0)
    partial = steps[turning]
    partial[:, LENGTH] *= climb[turning] / (climb[turning] - climb[turning + 1])
    return integrator.apart(dynamics, states[turning], partial)
