"""Converts between Cartesian states and orbital elements. Components lie on the last axis; the others broadcast."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.astro.vectors import plane_axes

# Below this, an eccentricity or the sine of an inclination is rounding noise and has no direction.
DEGENERATE = 1e-13


class ClassicalElements(NamedTuple):
    """Keplerian elements, with angles in [0, 2π). An equatorial node is at 0, and a circle's periapsis at its node."""

    semi_major_axis_km: np.ndarray
    eccentricity: np.ndarray
    inclination_rad: np.ndarray
    raan_rad: np.ndarray
    arg_periapsis_rad: np.ndarray
    true_anomaly_rad: np.ndarray


def equinoctial_to_cartesian(elements: ArrayLike, mu: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the position and velocity of the modified equinoctial elements (p, f, g, h, k, L)."""
    p, f, g, h, k, longitude = np.moveaxis(np.asarray(elements, float), -1, 0)
    first, second, _ = (np.stack(axis, axis=-1) for axis in plane_axes(h, k))
    cos, sin = np.cos(longitude), np.sin(longitude)
    radius, speed = p / (1 + f * cos + g * sin), np.sqrt(mu / p)
    position = _scaled(first, radius * cos) + _scaled(second, radius * sin)
    velocity = _scaled(first, -speed * (g + sin)) + _scaled(second, speed * (f + cos))
    return position, velocity


def cartesian_to_equinoctial(position: ArrayLike, velocity: ArrayLike, mu: float) -> np.ndarray:
    """Return (p, f, g, h, k, L), with L in (-π, π]. The elements are singular at an inclination of 180°."""
    position = np.asarray(position, float)
    p, apse, normal = conic(position, velocity, mu)
    x, y, z = np.moveaxis(normal, -1, 0)
    # 1 + z, in a form that keeps its digits on retrograde orbits.
    scale = np.where(z >= 0, 1 + z, (x * x + y * y) / (1 + np.abs(z)))
    h, k = -y / scale, x / scale
    first, second, _ = (np.stack(axis, axis=-1) for axis in plane_axes(h, k))
    longitude = np.arctan2(np.vecdot(position, second), np.vecdot(position, first))
    return np.stack([p, np.vecdot(apse, first), np.vecdot(apse, second), h, k, longitude], axis=-1)


def cartesian_to_classical(position: ArrayLike, velocity: ArrayLike, mu: float) -> ClassicalElements:
    """Return the Keplerian elements, for any plane and shape. An open orbit's semi-major axis is negative."""
    position, velocity = np.asarray(position, float), np.asarray(velocity, float)
    _, apse, normal = conic(position, velocity, mu)
    x, y, z = np.moveaxis(normal, -1, 0)
    eccentricity, sine = np.linalg.norm(apse, axis=-1), np.hypot(x, y)
    circular, equatorial = eccentricity < DEGENERATE, sine < DEGENERATE
    raan = np.where(equatorial, 0.0, np.arctan2(x, -y))
    arg_periapsis = np.where(circular, 0.0, angle_past_node_rad(apse, normal, raan))
    with np.errstate(divide="ignore"):
        axis = 1 / (2 / np.linalg.norm(position, axis=-1) - np.vecdot(velocity, velocity) / mu)
    return ClassicalElements(
        semi_major_axis_km=axis,
        eccentricity=np.where(circular, 0.0, eccentricity),
        inclination_rad=np.arctan2(np.where(equatorial, 0.0, sine), z),
        raan_rad=_one_turn(raan),
        arg_periapsis_rad=_one_turn(arg_periapsis),
        true_anomaly_rad=_one_turn(angle_past_node_rad(position, normal, raan) - arg_periapsis),
    )


def classical_to_cartesian(elements: ArrayLike, mu: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the position and velocity of (a, e, i, node, argument of periapsis, true anomaly)."""
    axis, eccentricity, inclination, raan, arg_periapsis, anomaly = np.moveaxis(np.asarray(elements, float), -1, 0)
    radial = direction_in_plane(inclination, raan, arg_periapsis + anomaly)
    transverse = direction_in_plane(inclination, raan, arg_periapsis + anomaly + np.pi / 2)
    p, p_over_r = axis * (1 - eccentricity**2), 1 + eccentricity * np.cos(anomaly)
    velocity = _scaled(radial, eccentricity * np.sin(anomaly)) + _scaled(transverse, p_over_r)
    return _scaled(radial, p / p_over_r), _scaled(velocity, np.sqrt(mu / p))


def conic(position: ArrayLike, velocity: ArrayLike, mu: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the semi-latus rectum, the eccentricity vector and the unit normal, which is zero for a straight fall."""
    position, velocity = np.asarray(position, float), np.asarray(velocity, float)
    momentum = np.cross(position, velocity)
    size = np.linalg.norm(momentum, axis=-1)
    apse = np.cross(velocity, momentum) / mu - _scaled(position, 1 / np.linalg.norm(position, axis=-1))
    return size**2 / mu, apse, momentum / np.where(size > 0, size, 1.0)[..., None]


def mean_anomaly_rad(true_anomaly_rad: ArrayLike, eccentricity: ArrayLike) -> np.ndarray:
    """Return the mean anomaly on an ellipse, in the same revolution as the true anomaly."""
    e, anomaly = np.asarray(eccentricity), np.asarray(true_anomaly_rad)
    eccentric = anomaly - 2 * np.arctan(e * np.sin(anomaly) / (1 + np.sqrt(1 - e**2) + e * np.cos(anomaly)))
    return eccentric - e * np.sin(eccentric)


def true_anomaly_rad(mean_rad: float, eccentricity: float) -> float:
    """Solve Kepler's equation on an ellipse for the true anomaly, in the same revolution as the mean anomaly."""
    from scipy.optimize import brentq  # Here, so that `import thrustarc` does not wait for SciPy.

    bracket = mean_rad - np.pi, mean_rad + np.pi
    return float(brentq(lambda x: mean_anomaly_rad(x, eccentricity) - mean_rad, *bracket, xtol=DEGENERATE / 100))


def direction_in_plane(inclination_rad: ArrayLike, raan_rad: ArrayLike, past_node_rad: ArrayLike) -> np.ndarray:
    """Return the unit vector in an orbit's plane at an angle past its ascending node."""
    along, across = np.cos(past_node_rad), np.sin(past_node_rad)
    flat, cos, sin = across * np.cos(inclination_rad), np.cos(raan_rad), np.sin(raan_rad)
    return np.stack([along * cos - flat * sin, along * sin + flat * cos, across * np.sin(inclination_rad)], axis=-1)


def angle_past_node_rad(vector: np.ndarray, normal: np.ndarray, raan_rad: ArrayLike) -> np.ndarray:
    """Return the angle from the ascending node to a vector, in the direction of flight."""
    node = np.stack([np.cos(raan_rad), np.sin(raan_rad), np.zeros_like(raan_rad)], axis=-1)
    return np.arctan2(np.vecdot(np.cross(node, vector), normal), np.vecdot(node, vector))


def angle_between_rad(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the angle between two vectors, accurately even near 0 and π, where an arccosine fails."""
    return np.arctan2(np.linalg.norm(np.cross(one, other), axis=-1), np.vecdot(one, other))


def _scaled(vectors: np.ndarray, factors: np.ndarray) -> np.ndarray:
    return vectors * factors[..., None]


def _one_turn(angle: np.ndarray) -> np.ndarray:
    # Rounding noise just below zero would otherwise read as a whole turn.
    wrapped = np.mod(angle, 2 * np.pi)
    return np.where(wrapped > 2 * np.pi - DEGENERATE, 0.0, wrapped)
