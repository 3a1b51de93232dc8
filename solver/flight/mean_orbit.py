"""Finds mean elements by their definition: the osculating ones, averaged along a coast under the zonals."""

import math

import numpy as np
from numpy.typing import ArrayLike

from solver.astro import elements
from solver.astro.bodies import Body
from solver.astro.forces.force import Forces
from solver.flight.propagation import FlightError, coast

CIRCLE_SAMPLES, MOST_SAMPLES = 32, 4000  # in one period; an ellipse needs more than a circle
PASSES = 2  # The first averages over the osculating period, and the second over the mean one.

State = tuple[np.ndarray, np.ndarray]


def mean_state(position_km: ArrayLike, velocity_km_s: ArrayLike, body: Body, forces: Forces) -> State:
    """Return the state whose osculating elements are the mean ones. Raises `FlightError`, as on an open orbit.

    The semi-major axis, the eccentricity vector, the normal and the mean longitude are averaged with a weight that
    falls linearly to zero one period before and after.
    """
    state = mean = np.asarray(position_km, float), np.asarray(velocity_km_s, float)
    for _ in range(0 if forces.zonals.is_two_body else PASSES):
        time_s, weights = _samples(mean, body.mu_km3_s2)
        mean = _averaged(_coasted(state, time_s, body, forces.zonals), weights, state[0], body.mu_km3_s2)
    return mean


def _samples(state: State, mu: float) -> tuple[np.ndarray, np.ndarray]:
    """Return times evenly spaced in eccentric anomaly over one period before and after, and their weights."""
    p_km, apse, _ = elements.conic(*state, mu)
    if not (eccentricity := math.hypot(*apse)) < 1:
        raise FlightError("An open orbit has no mean elements.")
    axis_km = p_km / (1 - eccentricity**2)
    count = min(MOST_SAMPLES, math.ceil(CIRCLE_SAMPLES / math.sqrt(1 - eccentricity)))
    first = math.atan2(state[0] @ state[1] / math.sqrt(mu * axis_km), 1 - math.hypot(*state[0]) / axis_km)
    anomalies = first + np.arange(1 - count, count) * math.tau / count
    turns = (anomalies - first - eccentricity * (np.sin(anomalies) - math.sin(first))) / math.tau
    turns[count - 1] = 0.0
    weights = (1 - np.abs(turns)) * (1 - eccentricity * np.cos(anomalies)) / count
    return turns * math.tau * math.sqrt(axis_km**3 / mu), weights


def _coasted(state: State, time_s: np.ndarray, body: Body, zonals: Forces) -> State:
    """Return the states at times round 0. Zonals are reversible, so the past is flown with the velocity reversed."""
    past, future = (
        coast(body, zonals, state[0], sense * state[1], np.sort(np.abs(time_s[sense * time_s >= 0])))
        for sense in (-1, 1)
    )
    positions = np.vstack([past.position_km[:0:-1], future.position_km])
    return positions, np.vstack([-past.velocity_km_s[:0:-1], future.velocity_km_s])


def _averaged(rows: State, weights: np.ndarray, now_km: np.ndarray, mu: float) -> State:
    """Return the state of the rows' weighted mean elements, with longitudes counted from the present position."""
    p_km, apses, normals = elements.conic(*rows, mu)
    eccentricities = np.linalg.norm(apses, axis=1)
    if not eccentricities.max() < 1:
        raise FlightError("An orbit so near to escape has no mean elements.")
    normal = weights @ normals / np.linalg.norm(weights @ normals)
    ahead = np.cross(normal, now_km) / np.linalg.norm(np.cross(normal, now_km))
    axes = np.array([np.cross(ahead, normal), ahead, normal])
    _, f, g, _, _, longitudes = elements.cartesian_to_equinoctial(rows[0] @ axes.T, rows[1] @ axes.T, mu).T
    periapses = np.arctan2(g, f)
    mean_longitudes = np.unwrap(periapses + elements.mean_anomaly_rad(longitudes - periapses, eccentricities))
    mean_f, mean_g, _ = axes @ (weights @ apses)
    eccentricity, periapsis = math.hypot(mean_f, mean_g), math.atan2(mean_g, mean_f)
    longitude = periapsis + elements.true_anomaly_rad(weights @ mean_longitudes - periapsis, eccentricity)
    mean_p_km = weights @ (p_km / (1 - eccentricities**2)) * (1 - eccentricity**2)
    position, velocity = elements.equinoctial_to_cartesian([mean_p_km, mean_f, mean_g, 0.0, 0.0, longitude], mu)
    return position @ axes, velocity @ axes
