"""Puts the start of a flight exactly on the orbit that the request states. All is in the model's frame."""

import math
from dataclasses import replace

import numpy as np

from solver.astro.earth_rotation import east_longitude_rad
from solver.astro.elements import angle_past_node_rad, cartesian_to_classical, classical_to_cartesian, conic
from solver.astro.orbit import Orbit
from solver.flight.mean_orbit import State, mean_state
from solver.request.specification import Specification

MEAN_PASSES = 2  # of the fixed-point iteration from mean to osculating elements; each gains about three digits
PROBE_RAD = 1e-4  # the step of a finite difference along the orbit
ANGLE_ROUNDING_RAD = 1e-10  # An angle so little below zero would otherwise read as a whole turn.


def start_on(spec: Specification, orbit: Orbit, near: State) -> State:
    """Return the state with the elements that the orbit fixes, and the others of `near`. Raises `FlightError`."""
    if orbit.position_km is not None:
        return np.array(orbit.position_km), np.array(orbit.velocity_km_s)
    if not orbit.is_mean:
        return _with_fixed(orbit, near, spec.body.mu_km3_s2)
    state = near
    for _ in range(MEAN_PASSES + (orbit.longitude_rad is not None)):
        mean = mean_state(*state, spec.body, spec.forces)
        wanted = _with_fixed(_anomaly_for_longitude(spec, orbit, state, mean), mean, spec.body.mu_km3_s2)
        state = state[0] + wanted[0] - mean[0], state[1] + wanted[1] - mean[1]
    return state


def _anomaly_for_longitude(spec: Specification, orbit: Orbit, state: State, mean: State) -> Orbit:
    """Return the orbit with the anomaly that puts the spacecraft itself, not its mean position, over the longitude."""
    if orbit.longitude_rad is None or spec.sky is None:
        return orbit
    ahead = np.cross(np.cross(*mean), mean[0])
    ahead *= np.linalg.norm(mean[0]) / np.linalg.norm(ahead)
    here, further = (east_longitude_rad(spec.sky, 0.0, state[0] + step * ahead) for step in (0.0, PROBE_RAD))
    short_rad = PROBE_RAD * math.remainder(orbit.longitude_rad - here, math.tau)
    short_rad /= math.remainder(further - here, math.tau)
    return replace(orbit, true_anomaly_rad=classical_as_asked(orbit, *mean, spec.body.mu_km3_s2)[5] + short_rad)


def _with_fixed(orbit: Orbit, state: State, mu: float) -> State:
    found = classical_as_asked(orbit, *state, mu)
    return classical_to_cartesian([own if x is None else x for own, x in zip(found, orbit.classical, strict=True)], mu)


def classical_as_asked(orbit: Orbit, position_km: np.ndarray, velocity_km_s: np.ndarray, mu: float) -> list[float]:
    """Return classical elements, with an equatorial node and a circle's periapsis where `orbit` puts them."""
    axis_km, eccentricity, inclination, raan, *_ = map(float, cartesian_to_classical(position_km, velocity_km_s, mu))
    _, apse, normal = conic(position_km, velocity_km_s, mu)
    raan = (orbit.raan_rad or 0.0) if orbit.is_equatorial else raan
    is_circle = orbit.eccentricity == 0 or eccentricity == 0
    arg_periapsis = (orbit.arg_periapsis_rad or 0.0) if is_circle else float(angle_past_node_rad(apse, normal, raan))
    anomaly = float(angle_past_node_rad(position_km, normal, raan)) - arg_periapsis
    return [axis_km, eccentricity, inclination, *map(_one_turn, (raan, arg_periapsis, anomaly))]


def _one_turn(angle_rad: float) -> float:
    return 0.0 if abs(math.remainder(angle_rad, math.tau)) < ANGLE_ROUNDING_RAD else angle_rad % math.tau
