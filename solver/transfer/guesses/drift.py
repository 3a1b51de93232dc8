"""The drift guess: to a circle above or below both orbits, a coast there until the phase is right, and back."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from solver.ocp.arrays import Floats, subdivide
from solver.ocp.problem import Guess
from solver.transfer.candidate import Candidate, Start, burn_arcs
from solver.transfer.dynamics.layout import EQUINOCTIAL
from solver.transfer.ends.phasing import mean_longitude, mean_motion
from solver.transfer.guesses.averaged_solutions import is_phase_a_small_change
from solver.transfer.guesses.context import GuessContext
from solver.transfer.problem.route import Route
from solver.transfer.problem.spiral import circular_speed
from solver.transfer.problem.transfer import Scales, Transfer

# Speeds that are tried for the drift orbit. They reach beyond the two orbits' by what gains so many laps.
SPEED_COUNT, REACH_LAPS, MOST_REACH = 801, 2.0, 0.15
ALONG_TRACK = 1.02  # times the change of speed, out and back
STEP_RAD, LEAST_ROWS = 0.25, 8  # of the path, in each arc


def starts(context: GuessContext) -> Iterator[Start]:
    """Yield one start between round orbits, if waiting on either of them does not bring the phase in time."""
    transfer = context.transfer
    if not (transfer.objective.prices_propellant and transfer.must_catch_up and transfer.is_nearly_round):
        return
    route = context.likely_routes[0]
    # Gaining on the target takes up to half a revolution more.
    duration = min(transfer.max_time, (transfer.max_span - math.pi) * route.spiral.time_per_radian)
    duration = transfer.max_time if transfer.is_time_exact else duration
    if duration <= 0 or is_phase_a_small_change(route) or not transfer.laps(duration)[0].excess_rad:
        return
    ends = _end_speeds(transfer)
    pace = mean_motion(transfer.spiral.first, transfer.forces) / ends[0] ** 3
    if (speed := _drift_speed(transfer, ends, pace, duration)) is not None:
        yield partial(_candidate, route, pace, *_profile(transfer, ends, speed, duration))


def only_drifts(plan: Candidate) -> bool:
    """Say whether a plan spends next to nothing on the plane and the shape, which is all that others could save."""
    places = np.linspace(*plan.path.horizon, SPEED_COUNT)
    drift_speed = np.median(circular_speed(list(plan.elements_at(places).T)))
    along_track = sum(abs(drift_speed - speed) for speed in _end_speeds(plan.transfer))
    return plan.cost < plan.transfer.propellant(ALONG_TRACK * along_track)


def _end_speeds(transfer: Transfer) -> list[float]:
    return [circular_speed(x.tolist()) for x in (transfer.spiral.first, transfer.spiral.last)]


def _half(transfer: Transfer, first: float, last: float) -> list[tuple[float, float]]:
    """Return the time of each arc and the speed after it, for two burns half a turn apart or one that goes round."""
    middle, burning = (first + last) / 2, transfer.burn_time(abs(last - first))
    gap = math.pi / middle**3 - burning / 2
    return [(burning / 2, middle), (gap, middle), (burning / 2, last)] if gap > 0 else [(burning, last)]


def _profile(transfer: Transfer, ends: list[float], drift_speed: float, duration: float) -> tuple[Floats, Floats]:
    """Return the times and circular speeds at the ends of the arcs. Time runs backwards in a drift that has no room."""
    first, last = ends
    out, back = _half(transfer, first, drift_speed), _half(transfer, drift_speed, last)
    drift = duration - sum(length for length, _ in out + back), drift_speed
    lengths, speeds = np.transpose([(0.0, first), *out, drift, *back])
    return np.cumsum(lengths), speeds


def _swept(pace: float, times: Floats, speeds: Floats) -> Floats:
    """Return the angles swept by those times, where `pace` is the mean motion under the forces over Kepler's."""
    return np.append(0.0, np.cumsum(np.diff(times) * pace * ((speeds[1:] + speeds[:-1]) / 2) ** 3))


def _drift_speed(transfer: Transfer, ends: list[float], pace: float, duration: float) -> float | None:
    """Return the speed of the nearest drift orbit that meets the target, if the engine and the limits allow one."""
    phasing = transfer.target.phasing
    assert phasing is not None
    reach = min(MOST_REACH * ends[0], REACH_LAPS * math.tau / (3 * duration * ends[0] ** 2))
    slowest, fastest = max(min(ends) - reach, transfer.ceiling**-0.5), min(max(ends) + reach, transfer.floor**-0.5)
    speeds = np.linspace(slowest, fastest, SPEED_COUNT)
    tables = [_profile(transfer, ends, speed, duration) for speed in speeds]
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
    totals = {"propellant": spent / transfer.propellant(scales.delta_v), "time": times / times[-1]}

    is_burning = slowing != 0
    along = np.sign(np.interp(times, times[is_burning], slowing[is_burning]))
    controls = np.column_stack([is_burning, 0 * along, along, 0 * along])
    path = Guess(longitudes, np.column_stack(EQUINOCTIAL.packed(elements=elements.T, **totals)), controls)
    arcs = burn_arcs(longitudes, is_burning[:-1])
    return Candidate(transfer, scales, spent[-1], scales.duration, scales.span, 0.0, path, arcs)
