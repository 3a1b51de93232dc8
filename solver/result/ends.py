"""The two ends of a flight, in the terms in which the request states them. All is in the model's frame."""

import math
from dataclasses import replace

import numpy as np

from solver.astro.earth_rotation import east_longitude_rad
from solver.astro.elements import angle_past_node_rad, cartesian_to_classical, classical_to_cartesian, conic
from solver.astro.orbit import Orbit
from solver.astro.tle import TleError, tle_path
from solver.request.specification import Specification
from solver.result.flight import FlightError, fly
from solver.result.mean_orbit import State, mean_state
from solver.result.miss import misses
from solver.result.target import target_at

MEAN_PASSES = 2  # each gains about three digits
PHASE_ALLOWANCE = 10.0  # times the usual miss, for a longitude and for a spacecraft to meet
STEPS_PER_REVOLUTION, PROBE_RAD = 32, 1e-4
ANGLE_ROUNDING_RAD = 1e-10  # just below zero, it would read as a whole turn


def start_on(spec: Specification, orbit: Orbit, near: State) -> State:
    """The state that has all that the orbit fixes, and the rest as `near` has it. Raises `FlightError`."""
    if orbit.position_km is not None:
        return np.array(orbit.position_km), np.array(orbit.velocity_km_s)
    if not orbit.is_mean:
        return _with_fixed(orbit, near, spec.body.mu_km3_s2)
    state = near
    for _ in range(MEAN_PASSES + (orbit.longitude_rad is not None)):
        mean = mean_state(*state, spec.body, spec.forces)
        wanted = _with_fixed(_over_its_longitude(spec, orbit, state, mean), mean, spec.body.mu_km3_s2)
        state = state[0] + wanted[0] - mean[0], state[1] + wanted[1] - mean[1]
    return state


def _over_its_longitude(spec: Specification, orbit: Orbit, state: State, mean: State) -> Orbit:
    """It is the spacecraft that is over the longitude, and its mean place lies a little off."""
    if orbit.longitude_rad is None or spec.sky is None:
        return orbit
    ahead = np.cross(np.cross(*mean), mean[0])
    ahead *= np.linalg.norm(mean[0]) / np.linalg.norm(ahead)
    here, further = (east_longitude_rad(spec.sky, 0.0, state[0] + step * ahead) for step in (0.0, PROBE_RAD))
    short_rad = (
        PROBE_RAD * math.remainder(orbit.longitude_rad - here, math.tau) / math.remainder(further - here, math.tau)
    )
    return replace(orbit, true_anomaly_rad=classical_as_asked(orbit, *mean, spec.body.mu_km3_s2)[5] + short_rad)


def _with_fixed(orbit: Orbit, state: State, mu: float) -> State:
    found = classical_as_asked(orbit, *state, mu)
    return classical_to_cartesian(
        [own if x is None else x for own, x in zip(found, _classical(orbit), strict=True)], mu
    )


def _classical(orbit: Orbit) -> list[float | None]:
    shape = [orbit.semi_major_axis_km, orbit.eccentricity]
    return [*shape, orbit.inclination_rad, orbit.raan_rad, orbit.arg_periapsis_rad, orbit.true_anomaly_rad]


def classical_as_asked(orbit: Orbit, position_km: np.ndarray, velocity_km_s: np.ndarray, mu: float) -> list[float]:
    """Classical elements, with the node of an equatorial `orbit` and the periapsis of a circular one where it says."""
    axis_km, eccentricity, inclination, raan, *_ = map(float, cartesian_to_classical(position_km, velocity_km_s, mu))
    _, apse, normal = conic(position_km, velocity_km_s, mu)
    raan = (orbit.raan_rad or 0.0) if orbit.is_equatorial else raan
    is_round = orbit.eccentricity == 0 or eccentricity == 0
    arg_periapsis = (orbit.arg_periapsis_rad or 0.0) if is_round else float(angle_past_node_rad(apse, normal, raan))
    anomaly = float(angle_past_node_rad(position_km, normal, raan)) - arg_periapsis
    return [axis_km, eccentricity, inclination, *map(_one_turn, (raan, arg_periapsis, anomaly))]


def _one_turn(angle_rad: float) -> float:
    return 0.0 if abs(math.remainder(angle_rad, math.tau)) < ANGLE_ROUNDING_RAD else angle_rad % math.tau


def quarry_start(spec: Specification) -> State:
    near = classical_to_cartesian([x or 0.0 for x in _classical(spec.target)], spec.body.mu_km3_s2)
    return start_on(spec, spec.target, near)


def quarry_path(spec: Specification, time_s: np.ndarray) -> State:
    """Rows of the target spacecraft's position and velocity, at times from 0 on. Raises `FlightError`."""
    if spec.target.tle is not None and spec.epoch is not None:
        try:
            positions, velocities = tle_path(spec.target.tle, spec.epoch, time_s)
        except TleError as error:
            raise FlightError(str(error)) from None
        return positions @ spec.frame.T, velocities @ spec.frame.T
    period_s = math.tau * math.sqrt((spec.target.semi_major_axis_km or 0.0) ** 3 / spec.body.mu_km3_s2)
    grid_s = np.union1d(np.arange(0.0, time_s.max(), period_s / STEPS_PER_REVOLUTION), np.append(time_s, 0.0))
    flight = fly(spec.body, spec.forces.gravity, 1.0, 1.0, 1.0, *quarry_start(spec), [], grid_s)
    rows = np.searchsorted(grid_s, time_s)
    return flight.position_km[rows], flight.velocity_km_s[rows]


def arrival_miss(spec: Specification, state: State, time_s: float) -> float:
    """The largest, as `allowed_miss` counts it. Raises `FlightError`."""
    if spec.target.is_quarry:
        there = quarry_path(spec, np.array([time_s]))
        return (
            max(math.dist(own, x[0]) / math.hypot(*own) for own, x in zip(state, there, strict=True)) / PHASE_ALLOWANCE
        )
    seen = mean_state(*state, spec.body, spec.forces) if spec.target.is_mean else state
    found = list(misses(target_at(spec, time_s), *seen, spec.body.mu_km3_s2).values())
    if spec.target.longitude_rad is not None and spec.sky is not None:
        past_rad = east_longitude_rad(spec.sky, time_s, state[0]) - spec.target.longitude_rad
        found.append(abs(math.remainder(past_rad, math.tau)) / PHASE_ALLOWANCE)
    return max(found, default=0.0)
