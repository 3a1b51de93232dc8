"""The drift guess: to a circle above or below both orbits, a coast there until the phase is right, and back."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from solver.ocp.arrays import Floats, subdivide
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Guess
from solver.transfer.guesses.catching_up import is_phase_a_small_change
from solver.transfer.guesses.outlook import Outlook
from solver.transfer.problem.candidate import Candidate, Start
from solver.transfer.problem.phasing import mean_longitude, mean_motion
from solver.transfer.problem.route import Route
from solver.transfer.problem.spiral import circular_speed
from solver.transfer.problem.state import Scales, elements_of
from solver.transfer.problem.transfer import Transfer

# Speeds that are tried for the drift orbit. They reach beyond the two orbits' by what gains so many laps.
SPEED_COUNT, REACH_LAPS, MOST_REACH = 801, 2.0, 0.15
ALONG_TRACK = 1.02  # times the change of speed, out and back
STEP_RAD, LEAST_ROWS = 0.25, 8


def starts(outlook: Outlook) -> Iterator[Start]:
    """Between round orbits, for a phase that waiting on either of them does not bring in time."""
    transfer = outlook.transfer
    if transfer.goal != "fuel" or not (transfer.must_catch_up and transfer.is_nearly_round):
        return
    route = outlook.likely_routes[0]
    # Gaining on the target takes up to half a revolution more.
    duration = min(transfer.max_time, (transfer.max_span - math.pi) * route.spiral.time_per_radian)
    duration = transfer.max_time if transfer.is_time_exact else duration
    if duration <= 0 or is_phase_a_small_change(route) or not transfer.laps(duration)[0].excess_rad:
        return
    ends = _end_speeds(transfer)
    pace = mean_motion(transfer.spiral.first, transfer.forces) / ends[0] ** 3
    if (speed := _drift_speed(transfer, ends, pace, duration)) is not None:
        yield partial(_candidate, route, pace, *_timetable(transfer, ends, speed, duration))


def only_drifts(plan: Candidate) -> bool:
    """Whether it spends next to nothing on the plane and the shape, so that another guess has nothing to save."""
    places = np.linspace(*plan.path.horizon, SPEED_COUNT)
    drift_speed = np.median(circular_speed(list(elements_of(plan.path.sample(places).states, places).T)))
    along_track = sum(abs(drift_speed - speed) for speed in _end_speeds(plan.transfer))
    return plan.cost < plan.transfer.propellant(ALONG_TRACK * along_track)


def _end_speeds(transfer: Transfer) -> list[float]:
    return [circular_speed(x.tolist()) for x in (transfer.spiral.first, transfer.spiral.last)]


def _leg(transfer: Transfer, first: float, last: float) -> list[tuple[float, float]]:
    """The time that each arc takes, and the speed after it: two burns half a turn apart, or one that goes round."""
    middle, burning = (first + last) / 2, transfer.burn_time(abs(last - first))
    gap = math.pi / middle**3 - burning / 2
    return [(burning / 2, middle), (gap, middle), (burning / 2, last)] if gap > 0 else [(burning, last)]


def _timetable(transfer: Transfer, ends: list[float], drift_speed: float, duration: float) -> tuple[Floats, Floats]:
    """The times and circular speeds at the ends of the arcs. Time runs backwards in a drift that has no room."""
    first, last = ends
    out, back = _leg(transfer, first, drift_speed), _leg(transfer, drift_speed, last)
    drift = duration - sum(length for length, _ in out + back), drift_speed
    lengths, speeds = np.transpose([(0.0, first), *out, drift, *back])
    return np.cumsum(lengths), speeds


def _swept(pace: float, times: Floats, speeds: Floats) -> Floats:
    """`pace` is the mean motion under the forces, over Kepler's."""
    return np.append(0.0, np.cumsum(np.diff(times) * pace * ((speeds[1:] + speeds[:-1]) / 2) ** 3))


def _drift_speed(transfer: Transfer, ends: list[float], pace: float, duration: float) -> float | None:
    """The nearest to the two orbits that meets the target. None if the engine or the altitude limits allow none."""
    phasing = transfer.phasing
    assert phasing is not None
    reach = min(MOST_REACH * ends[0], REACH_LAPS * math.tau / (3 * duration * ends[0] ** 2))
    slowest, fastest = max(min(ends) - reach, transfer.ceiling**-0.5), min(max(ends) + reach, transfer.floor**-0.5)
    speeds = np.linspace(slowest, fastest, SPEED_COUNT)
    tables = [_timetable(transfer, ends, speed, duration) for speed in speeds]
    fits = np.array([np.diff(times).min() >= 0 for times, _ in tables])
    ahead = mean_longitude(transfer.spiral.first) - phasing.first - phasing.rate * duration
    laps = np.array([ahead + _swept(pace, *table)[-1] for table in tables]) / math.tau
    crossings = np.flatnonzero((np.diff(np.floor(laps)) > 0) & fits[1:] & fits[:-1])
    meeting = (float(np.interp(math.floor(laps[i + 1]), laps[i : i + 2], speeds[i : i + 2])) for i in crossings)
    return min(meeting, key=lambda speed: abs(speed - sum(ends) / 2), default=None)


def _candidate(route: Route, pace: float, edges: Floats, edge_speeds: Floats) -> Candidate:
    """All thrust is along the track. The burn stage adds what the plane and the shape need."""
    transfer = route.transfer
    times = subdivide(edges, np.maximum(np.diff(edges) * edge_speeds[0] ** 3 // STEP_RAD, LEAST_ROWS).astype(int))[0]
    speeds = np.interp(times, edges, edge_speeds)
    longitudes = transfer.spiral.first[5] + _swept(pace, times, speeds)
    slowing = -np.diff(speeds, append=speeds[-1])
    gained = np.cumsum(np.abs(slowing)) - np.abs(slowing)
    scales = Scales(max(gained[-1], route.spiral.delta_v), times[-1], float(np.ptp(longitudes)), transfer.thrust)
    spent = -np.expm1(-gained / transfer.exhaust)

    elements = route.spiral.elements(times / times[-1])[:, :5]
    stretches = (2 * slowing / speeds)[:, None] * np.column_stack([np.cos(longitudes), np.sin(longitudes)])
    elements[:, 1:3] += np.cumsum(stretches, axis=0) - stretches
    elements[:, 0] = (1 - elements[:, 1] ** 2 - elements[:, 2] ** 2) / speeds**2
    states = np.column_stack([elements, spent / transfer.propellant(scales.delta_v), times / times[-1]])

    is_burning = slowing != 0
    along = np.sign(np.interp(times, times[is_burning], slowing[is_burning]))
    controls = np.column_stack([is_burning, 0 * along, along, 0 * along])
    arcs = Arcs(longitudes, np.where(is_burning[:-1], Mode.UPPER, Mode.LOWER)[:, None]).merged()
    path = Guess(longitudes, states, controls)
    return Candidate(transfer, scales, spent[-1], scales.duration, scales.span, 0.0, "propagated", path, arcs)
