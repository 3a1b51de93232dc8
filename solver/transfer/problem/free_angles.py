"""First values for the elements that a request leaves free. Orbits here are rows of classical elements."""

import math
from dataclasses import replace

import numpy as np

from solver.astro import bounds
from solver.astro.elements import angle_past_node_rad, direction_in_plane
from solver.astro.orbit import Orbit
from solver.ocp.arrays import Floats
from solver.request.specification import Specification
from solver.transfer.problem.sunlit_node import sunniest_node_rad

NEARLY_ROUND = 1e-3  # below this eccentricity, where the periapsis lies hardly matters to the cost
FIRST_BURN_AHEAD_RAD = 1.0  # from a given place on a circle, the first burn and so the periapsis come this soon
SAME_PLANE_RAD = 1e-9  # planes this close have no line of nodes but by rounding


def nearest_ends(initial: Orbit, target: Orbit, apse_turn_rad: float = 0.0) -> tuple[Floats, Floats]:
    """Return both ends, with the free elements chosen to bring the orbits close. A free anomaly is 0.

    A free periapsis follows the other orbit's, or failing that lies where the planes cross, plus `apse_turn_rad`.
    """
    orbits, rows = (initial, target), _nearest_planes(initial, target)
    apses = [
        direction_in_plane(*row[2:5])
        for row, orbit in zip(rows, orbits, strict=True)
        if orbit.arg_periapsis_rad is not None and row[1] > NEARLY_ROUND
    ]
    apse = apses[0] if apses else crossing(rows[0], rows[1])
    if not apses and initial.true_anomaly_rad is not None and rows[0][1] <= NEARLY_ROUND:
        ahead = direction_in_plane(rows[0][2], rows[0][3], rows[0][4] + rows[0][5] + FIRST_BURN_AHEAD_RAD)
        apse_turn_rad += math.pi * bool(apse @ ahead < 0)
    for row, orbit in zip(rows, orbits, strict=True):
        if orbit.arg_periapsis_rad is None:
            row[4] = angle_past_node_rad(apse, plane_normal(row), row[3]) + apse_turn_rad
    return rows[0], rows[1]


def _nearest_planes(initial: Orbit, target: Orbit) -> list[Floats]:
    orbits, rows = (initial, target), []
    apsides = bounds.apsides_km(initial), bounds.nearest_apsides_km(initial, target)
    nodes = [orbit.raan_rad for orbit in orbits if orbit.raan_rad is not None and not orbit.is_equatorial]
    for orbit, (low, high) in zip(orbits, apsides, strict=True):
        inclination = initial.inclination_rad if orbit.inclination_rad is None else orbit.inclination_rad
        raan = next(angle for angle in (orbit.raan_rad, *nodes, _fixed_apse_longitude(orbits)) if angle is not None)
        shape = [(low + high) / 2, (high - low) / (high + low)]
        rows.append(np.array([*shape, inclination, raan, orbit.arg_periapsis_rad or 0.0, orbit.true_anomaly_rad or 0]))
    return rows


def _fixed_apse_longitude(orbits: tuple[Orbit, Orbit]) -> float:
    """Return where an equatorial ellipse has its periapsis, which is the best place for the other's free node."""
    for orbit in orbits:
        if orbit.is_equatorial and orbit.eccentricity and orbit.arg_periapsis_rad is not None:
            return (orbit.raan_rad or 0.0) + orbit.arg_periapsis_rad * math.cos(orbit.inclination_rad or 0.0)
    return 0.0


def without_symmetry(spec: Specification) -> tuple[Orbit, Orbit]:
    """Fix a free node where turning the whole transfer about the pole changes nothing but, at most, its shadows."""

    def is_oriented(orbit: Orbit) -> bool:
        if not orbit.is_equatorial:
            return orbit.raan_rad is not None
        return orbit.true_anomaly_rad is not None if orbit.eccentricity == 0 else orbit.arg_periapsis_rad is not None

    initial, target = spec.initial, spec.target
    if is_oriented(initial) or is_oriented(target) or target.is_phased:
        return initial, target
    if not initial.is_equatorial:
        return replace(initial, raan_rad=sunniest_node_rad(spec)), target
    if target.inclination_rad is not None and not target.is_equatorial:
        return initial, replace(target, raan_rad=sunniest_node_rad(spec))
    return initial, target


def plane_normal(classical: Floats) -> Floats:
    return direction_in_plane(classical[2] + math.pi / 2, classical[3], math.pi / 2)


def crossing(first: Floats, last: Floats) -> Floats:
    """Return the line that is common to both planes, or the node if they are one plane."""
    line = np.cross(plane_normal(first), plane_normal(last))
    size = np.linalg.norm(line)
    return line / size if size > SAME_PLANE_RAD else direction_in_plane(first[2], first[3], 0.0)
