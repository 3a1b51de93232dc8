"""The two ends of a flight, in the terms in which the request states them. All is in the model's frame."""

import math
from dataclasses import replace

import numpy as np

from solver.astro.earth_rotation import east_longitude_rad
from solver.astro.elements import angle_past_node_rad, cartesian_to_classical, classical_to_cartesian, conic
from solver.astro.orbit import Orbit
from solver.flight.mean_orbit import State, mean_state
from solver.request.specification import Specification

MEAN_PASSES = 2  # each gains about three digits
PROBE_RAD = 1e-4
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
        [own if x is None else x for own, x in zip(found, fixed_elements(orbit), strict=True)], mu
    )


def fixed_elements(orbit: Orbit) -> list[float | None]:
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
