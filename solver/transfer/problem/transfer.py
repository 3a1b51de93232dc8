"""A transfer in the solver's own units and frame, where μ and the starting mass are 1."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from solver.astro import bounds
from solver.astro.bodies import G0_KM_S2
from solver.astro.elements import (
    angle_between_rad,
    angle_past_node_rad,
    cartesian_to_equinoctial,
    classical_to_cartesian,
    direction_in_plane,
    equinoctial_to_cartesian,
)
from solver.astro.orbit import Orbit
from solver.ocp.arrays import Floats
from solver.request.specification import Specification
from solver.transfer.problem.sunlit_node import sunniest_node_rad

Goal = Literal["fuel", "time", "span"]  # what is to be least; the span is the true longitude swept
# An orbit may touch an altitude limit, and an interior point needs room on both sides of it.
ALTITUDE_ROOM, MOST_ALTITUDE_ROOM_KM = 3e-5, 0.25
NOTABLE_DRIFT_RAD = 0.3


@dataclass(frozen=True, eq=False)
class Transfer:
    spec: Specification
    length_km: float
    frame: Floats  # its columns are the solver's axes in the request's frame
    initial: Orbit
    target: Orbit
    goal: Goal
    max_span: float
    max_time: float
    is_time_exact: bool
    floor: float
    ceiling: float
    aim_off: tuple[float, ...] = (0.0,) * 6  # by how much a flight is known to pass the planned (p, f, g, h, k, L)

    @property
    def time_s(self) -> float:
        return math.sqrt(self.length_km**3 / self.spec.body.mu_km3_s2)

    @property
    def speed_km_s(self) -> float:
        return self.length_km / self.time_s

    @property
    def thrust(self) -> float:
        return 1e-3 * self.spec.max_thrust_n / self.spec.mass_kg * self.time_s / self.speed_km_s

    @property
    def exhaust(self) -> float:
        return G0_KM_S2 * self.spec.isp_s / self.speed_km_s

    @property
    def oblateness(self) -> float:
        return 1.5 * self.spec.j2 * self.spec.body.j2 * (self.spec.body.radius_km / self.length_km) ** 2

    @property
    def pole(self) -> Floats:
        return self.frame[2]

    def propellant(self, delta_v: float) -> float:
        return -math.expm1(-delta_v / self.exhaust)

    def burn_time(self, delta_v: float) -> float:
        return self.propellant(delta_v) * self.exhaust / self.thrust

    def equinoctial(self, classical: Floats) -> Floats:
        """The solver's (p, f, g, h, k, L) from classical elements in the request's frame and units."""
        position, velocity = classical_to_cartesian(classical, self.spec.body.mu_km3_s2)
        scaled = position @ self.frame / self.length_km, velocity @ self.frame / self.speed_km_s
        return cartesian_to_equinoctial(*scaled, 1.0)

    def cartesian(self, states: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
        """Rows of position in km and velocity in km/s, in the request's frame."""
        position, velocity = equinoctial_to_cartesian(np.column_stack([states[:, :5], longitudes]), 1.0)
        return self.length_km * position @ self.frame.T, self.speed_km_s * velocity @ self.frame.T


def scaled(spec: Specification) -> Transfer:
    initial, target = _without_symmetry(spec)
    first, last = nearest_ends(initial, target)
    length_km = math.sqrt(math.prod(axis * (1 - e**2) for axis, e in (first[:2], last[:2])))
    time_s = math.sqrt(length_km**3 / spec.body.mu_km3_s2)
    room_km = min(ALTITUDE_ROOM * spec.min_radius_km, MOST_ALTITUDE_ROOM_KM)
    lows_km = [orbit.periapsis_radius_km or math.inf for orbit in (initial, target)]
    highs_km = [orbit.apoapsis_radius_km or 0.0 for orbit in (initial, target)]
    # Where waiting on the target changes nothing that is asked, an early arrival meets an exact duration.
    may_wait = not spec.j2 and target.true_anomaly_rad is None and spec.max_revolutions is None
    return Transfer(
        spec=spec,
        length_km=length_km,
        frame=_frame(spec, first, last),
        initial=initial,
        target=target,
        goal="time" if spec.objective == "min_time" else "fuel",
        max_span=math.tau * (spec.max_revolutions or math.inf),
        max_time=(spec.duration_s or spec.max_duration_s or math.inf) / time_s,
        is_time_exact=spec.duration_s is not None and not may_wait,
        floor=min(spec.min_radius_km, min(lows_km) - room_km) / length_km,
        ceiling=max(spec.max_radius_km, max(highs_km) * (1 + ALTITUDE_ROOM)) / length_km,
    )


def nearest_ends(initial: Orbit, target: Orbit, apse_turn_rad: float = 0.0) -> tuple[Floats, Floats]:
    """Classical elements for both ends, the free ones chosen to bring the orbits close. A free anomaly is 0.

    A free periapsis follows the other orbit's, or failing that lies where the planes cross, plus `apse_turn_rad`.
    """
    orbits, rows = (initial, target), []
    apsides = bounds.apsides_km(initial), bounds.nearest_apsides_km(initial, target)
    nodes = [orbit.raan_rad for orbit in orbits if orbit.raan_rad is not None and not is_equatorial(orbit)]
    for orbit, (low, high) in zip(orbits, apsides, strict=True):
        inclination = initial.inclination_rad if orbit.inclination_rad is None else orbit.inclination_rad
        raan = next(angle for angle in (orbit.raan_rad, *nodes, _fixed_apse_longitude(orbits)) if angle is not None)
        shape = [(low + high) / 2, (high - low) / (high + low)]
        rows.append(np.array([*shape, inclination, raan, orbit.arg_periapsis_rad or 0.0, orbit.true_anomaly_rad or 0]))
    normals = [_normal(row) for row in rows]
    apses = [
        direction_in_plane(*row[2:5])
        for row, orbit in zip(rows, orbits, strict=True)
        if orbit.arg_periapsis_rad is not None and row[1] > 1e-3
    ]
    apse = apses[0] if apses else _crossing(rows[0], rows[1])
    if not apses and initial.true_anomaly_rad is not None and rows[0][1] <= 1e-3:
        # From a given place on a circle, the first burn and so the periapsis come soon.
        ahead = direction_in_plane(rows[0][2], rows[0][3], rows[0][4] + rows[0][5] + 1.0)
        apse_turn_rad += math.pi * bool(apse @ ahead < 0)
    for row, orbit, normal in zip(rows, orbits, normals, strict=True):
        if orbit.arg_periapsis_rad is None:
            row[4] = angle_past_node_rad(apse, normal, row[3]) + apse_turn_rad
    return rows[0], rows[1]


def is_equatorial(orbit: Orbit) -> bool:
    return orbit.inclination_rad in (0.0, math.pi)


def _fixed_apse_longitude(orbits: tuple[Orbit, Orbit]) -> float:
    """Where an equatorial ellipse has its periapsis: the best place for the other orbit's free node."""
    for orbit in orbits:
        if is_equatorial(orbit) and orbit.eccentricity and orbit.arg_periapsis_rad is not None:
            return (orbit.raan_rad or 0.0) + orbit.arg_periapsis_rad * math.cos(orbit.inclination_rad or 0.0)
    return 0.0


def _without_symmetry(spec: Specification) -> tuple[Orbit, Orbit]:
    """Fix a free node where turning the whole transfer about the pole changes nothing but, at most, its shadows."""

    def is_oriented(orbit: Orbit) -> bool:
        if not is_equatorial(orbit):
            return orbit.raan_rad is not None
        return orbit.true_anomaly_rad is not None if orbit.eccentricity == 0 else orbit.arg_periapsis_rad is not None

    initial, target = spec.initial, spec.target
    if is_oriented(initial) or is_oriented(target):
        return initial, target
    if not is_equatorial(initial):
        return replace(initial, raan_rad=sunniest_node_rad(spec)), target
    if target.inclination_rad is not None and not is_equatorial(target):
        return initial, replace(target, raan_rad=sunniest_node_rad(spec))
    return initial, target


def _normal(classical: Floats) -> Floats:
    return direction_in_plane(classical[2] + math.pi / 2, classical[3], math.pi / 2)


def _crossing(first: Floats, last: Floats) -> Floats:
    """The line common to both planes; the node, if they are one."""
    line = np.cross(_normal(first), _normal(last))
    size = np.linalg.norm(line)
    return line / size if size > 1e-9 else direction_in_plane(first[2], first[3], 0.0)


def _frame(spec: Specification, first: Floats, last: Floats) -> Floats:
    """The plane halfway between the orbits, with x where they cross; the equator, if J2 carries them round it.

    Halfway keeps the elements far from their singularity at 180°, and the longitude rising under any normal thrust.
    """
    if spec.j2 and _drift_rad(spec, first) > NOTABLE_DRIFT_RAD:
        side = 1.0 if first[2] + last[2] <= math.pi else -1.0
        return np.diag([1.0, side, side])
    line, normal = _crossing(first, last), _normal(first)
    half_rad = float(angle_between_rad(normal, _normal(last))) / 2
    pole = math.cos(half_rad) * normal + math.sin(half_rad) * np.cross(line, normal)
    return np.column_stack([line, np.cross(pole, line), pole])


def _drift_rad(spec: Specification, first: Floats) -> float:
    """Roughly the most that J2 can turn the orbit during the transfer."""
    mu = spec.body.mu_km3_s2
    delta_v_km_s = bounds.estimated_delta_v_km_s(spec.initial, spec.target, mu)
    duration_s = spec.duration_s or spec.max_duration_s or 2e3 * delta_v_km_s * spec.mass_kg / spec.max_thrust_n
    revolutions = spec.max_revolutions or duration_s / bounds.estimated_period_s(spec.initial, spec.target, mu)
    return 3 * math.pi * revolutions * abs(spec.body.j2) * (spec.body.radius_km / first[0] / (1 - first[1] ** 2)) ** 2
