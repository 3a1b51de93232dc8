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
from solver.flight.steering import Array, BurnTable, Steering

# The error allowed in one step, relative to the radius and the circular speed.
TOLERANCE = 1e-12
# After a step this wrong, the errors of the later ones say nothing about the true path.
DIVERGED_ERROR = 1e-5
# A rejected step is cut into at most so many parts. The margin on their number saves cutting them again.
MAX_PARTS, PARTS_MARGIN = 8, 1.25
# Steps are tried in batches. A flight is given up after one batch for each row of its grid, and so many more.
BATCH, SPARE_BATCHES = 256, 3000
# A step that must be shorter than this is at a singularity.
SHORTEST_STEP_S = 1e-9
# The acceleration grows without bound as the mass runs out, so a flight ends at this share of its first mass.
LEAST_MASS_SHARE = 1e-6


class FlightError(ValueError):
    """The tables or the grid are malformed, or the path cannot be followed."""


@dataclass(frozen=True)
class Flight:
    """The state at each time asked for, and the extremes of the whole path, between those times too."""

    position_km: Array
    velocity_km_s: Array
    mass_kg: Array
    delta_v_m_s: Array  # the integral so far of thrust over mass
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
    time_s: Array,
) -> Flight:
    """Fly the burns from the state at the first time, in the model's frame. Raises `FlightError`.

    `time_s` rises strictly and holds every row of every table exactly. Its spacing affects only the speed,
    which is best with 32 to 64 rows a revolution.
    """
    time_s = np.asarray(time_s, float)
    _check_tables(burns, time_s)
    dynamics = Dynamics(body.mu_km3_s2, forces, engine)
    steps = integrator.pack(time_s, Steering(burns).cubics_from(time_s[:-1]))
    steps = _cut(steps, np.ceil(np.diff(time_s) / forces.longest_step_s).astype(int).clip(1))
    start = np.concatenate([position_km, velocity_km_s, [mass_kg, 0.0]], dtype=float)
    steps, states = _integrate(dynamics, start, steps)
    rows = states[np.append(steps[:, OFFSET] == 0, True)]
    radii_km = np.linalg.norm(np.vstack([states, _turning_states(dynamics, steps, states)])[:, POSITION], axis=1)
    extremes_km = float(radii_km.min()), float(radii_km.max())
    return Flight(rows[:, POSITION], rows[:, VELOCITY], rows[:, MASS], 1e3 * rows[:, DELTA_V], *extremes_km)


def coast(
    body: Body, forces: Forces, position_km: ArrayLike, velocity_km_s: ArrayLike, time_s: Array, mass_kg: float = 1.0
) -> Flight:
    """Fly with the engine off. The mass matters only to drag and to the pressure of sunlight."""
    return fly(body, forces, Engine(thrust_n=0.0, isp_s=1.0), position_km, velocity_km_s, mass_kg, [], time_s)


def _check_tables(burns: Sequence[BurnTable], time_s: Array) -> None:
    if time_s.ndim != 1 or not time_s.size or not (np.diff(time_s) > 0).all():
        raise FlightError("The times of a flight must rise strictly.")
    if not len(burns):
        return
    if any(not len(burn.time_s) == len(burn.throttle) == len(burn.direction_rtn) >= 2 for burn in burns):
        raise FlightError("Each burn needs two rows or more, in columns of equal length.")
    rows_s = np.concatenate([burn.time_s for burn in burns])
    coasts = np.cumsum([len(burn.time_s) for burn in burns])[:-1] - 1
    if not ((np.diff(rows_s) >= 0).all() and np.delete(np.diff(rows_s), coasts).all()):
        raise FlightError("Time must rise strictly within a burn, and burns must not overlap.")
    if not np.array_equal(time_s[np.searchsorted(time_s[:-1], rows_s)], rows_s):
        raise FlightError("The times of a flight must hold every row of every burn.")
    controls = [np.ravel(column) for burn in burns for column in (burn.throttle, burn.direction_rtn)]
    if not np.isfinite(np.concatenate(controls)).all():
        raise FlightError("A burn holds a number that is not finite.")


def _integrate(dynamics: Dynamics, start: Array, steps: Array) -> tuple[Array, Array]:
    """Take the steps, dividing those that are too inexact. Return them as flown, and the states that bound them."""
    flown, states = [steps[:0]], [start[None]]
    queue, taken, state = steps[:0], 0, start
    for _ in range(len(steps) + SPARE_BATCHES):
        fresh = steps[taken : taken + max(0, BATCH - len(queue))]
        queue, taken = np.vstack([queue, fresh]), taken + len(fresh)
        if not len(queue):
            return np.vstack(flown), np.vstack(states)
        ends, errors = integrator.chained(dynamics, state, queue[:BATCH])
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


def _divided(steps: Array, errors: Array) -> Array:
    """Return the steps, with the first ones cut into as many equal parts as their errors call for."""
    errors = np.where(errors < 1, errors, 1.0)  # NaN too
    errors = errors[: int(np.argmax(np.append(errors > DIVERGED_ERROR, True))) + 1]
    # The error goes with the eighth power of the length.
    wanted = np.minimum(np.ceil(PARTS_MARGIN * (errors / TOLERANCE) ** (1 / 8)), MAX_PARTS)
    parts = np.ones(len(steps), int)
    parts[: len(errors)] = np.where(errors > TOLERANCE / 2, wanted, 1)
    return _cut(steps, parts)


def _cut(steps: Array, parts: np.ndarray) -> Array:
    divided = np.repeat(steps, parts, axis=0)
    divided[:, LENGTH] /= np.repeat(parts, parts)
    divided[:, OFFSET] += divided[:, LENGTH] * (np.arange(len(divided)) - np.repeat(np.cumsum(parts) - parts, parts))
    return divided


def _turning_states(dynamics: Dynamics, steps: Array, states: Array) -> Array:
    """Return the states at the apsides inside steps. The radius is flat there, so the time need not be exact."""
    radial = np.vecdot(states[:, POSITION], states[:, VELOCITY])
    turning = np.flatnonzero(radial[:-1] * radial[1:] < 0)
    partial = steps[turning]
    partial[:, LENGTH] *= radial[turning] / (radial[turning] - radial[turning + 1])
    return integrator.apart(dynamics, states[turning], partial)
