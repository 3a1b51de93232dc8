"""Finds where the target is at the time of arrival, and how far a flight misses it. All is in the model's frame."""

import math

import numpy as np

from solver.astro.earth_rotation import east_longitude_rad
from solver.astro.elements import classical_to_cartesian
from solver.astro.tle import TleError, tle_path
from solver.flight.departure import start_on
from solver.flight.mean_orbit import State, mean_state
from solver.flight.miss import misses
from solver.flight.propagation import FlightError, coast
from solver.request.specification import Specification

PHASE_ALLOWANCE = 10.0  # A longitude, or a spacecraft that is met, may be missed by so many times more.
STEPS_PER_REVOLUTION = 32  # affects only the speed of the target's flight


def target_start(spec: Specification) -> State:
    """Return the state at time 0 of a target that is a spacecraft. Raises `FlightError`."""
    near = classical_to_cartesian([x or 0.0 for x in spec.target.classical], spec.body.mu_km3_s2)
    return start_on(spec, spec.target, near)


def target_path(spec: Specification, time_s: np.ndarray) -> State:
    """Return rows of the target spacecraft's position and velocity, at times from 0 on. Raises `FlightError`."""
    if spec.target.tle is not None and spec.epoch is not None:
        try:
            positions, velocities = tle_path(spec.target.tle, spec.epoch, time_s)
        except TleError as error:
            raise FlightError(str(error)) from None
        return positions @ spec.frame.T, velocities @ spec.frame.T
    period_s = math.tau * math.sqrt((spec.target.semi_major_axis_km or 0.0) ** 3 / spec.body.mu_km3_s2)
    grid_s = np.union1d(np.arange(0.0, time_s.max(), period_s / STEPS_PER_REVOLUTION), np.append(time_s, 0.0))
    flight = coast(spec.body, spec.forces.gravity, *target_start(spec), grid_s)
    rows = np.searchsorted(grid_s, time_s)
    return flight.position_km[rows], flight.velocity_km_s[rows]


def arrival_miss(spec: Specification, state: State, time_s: float) -> float:
    """Return the largest miss of what the target fixes, to compare with `allowed_miss`. Raises `FlightError`."""
    if spec.target.is_spacecraft:
        pairs = zip(state, target_path(spec, np.array([time_s])), strict=True)
        return max(math.dist(own, rows[0]) / math.hypot(*own) for own, rows in pairs) / PHASE_ALLOWANCE
    seen = mean_state(*state, spec.body, spec.forces) if spec.target.is_mean else state
    found = list(misses(spec.target.at(time_s, spec.sky), *seen, spec.body.mu_km3_s2).values())
    if spec.target.longitude_rad is not None and spec.sky is not None:
        past_rad = east_longitude_rad(spec.sky, time_s, state[0]) - spec.target.longitude_rad
        found.append(abs(math.remainder(past_rad, math.tau)) / PHASE_ALLOWANCE)
    return max(found, default=0.0)
