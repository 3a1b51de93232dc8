"""Derives from a solution alone what an analyst reads against time. The plots and the page both draw these."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from app.reports.burns import burn_tables
from app.reports.ends import ends_table, has_slot
from app.reports.readout import Readout
from solver.astro.earth_rotation import east_longitudes_rad
from solver.astro.elements import ClassicalElements, cartesian_to_classical
from solver.astro.shadow import shadow_margin_rad
from solver.flight.steering import Array, Steering
from solver.request.central_body import is_earth
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.request.specification import Specification
from solver.result.schema import Solution

# Towards escape the apoapsis and the semi-major axis grow without bound.
MOST_DRAWN_ECCENTRICITY = 0.98
# An orbit has no node or periapsis to draw below these. Under zonals a rounder one's goes round with the spacecraft.
LEAST_SINE, LEAST_ECCENTRICITY, LEAST_UNDER_ZONALS = 2e-3, 1e-4, 4e-3
DRAWN_DECIMALS = 4
SHADOW_SAMPLES = 4  # in each step of the trajectory
# A burn's pitch starts within a turn above this: between inwards and backwards, where thrust seldom stays.
LEAST_PITCH_DEG = -135.0
# Where the map of the burns may begin a revolution, the roundest first, and how clear of the burns that should be.
MAP_EDGES_DEG, MAP_CLEARANCE_DEG = sorted(range(0, 360, 15), key=lambda edge: -math.gcd(edge, 180)), 5.0


@dataclass(frozen=True, eq=False)
class Histories:
    """Each column has a value for each row of the trajectory, and NaN where the quantity has no meaning."""

    solution: Solution

    @cached_property
    def spec(self) -> Specification:
        return resolve(parse_request(self.solution.request))

    @cached_property
    def time_s(self) -> Array:
        return np.array(self.solution.trajectory.time_s)

    @cached_property
    def burns_s(self) -> Array:
        return np.array([(burn.start_s, burn.end_s) for burn in self.solution.burns]).reshape(-1, 2)

    @cached_property
    def _motion(self) -> tuple[Array, Array]:
        path = self.solution.trajectory
        return np.array(path.position_km) @ self.spec.frame.T, np.array(path.velocity_km_s) @ self.spec.frame.T

    @cached_property
    def _elements(self) -> ClassicalElements:
        return cartesian_to_classical(*self._motion, self.spec.body.mu_km3_s2)

    @cached_property
    def columns(self) -> dict[str, Array]:
        """The columns that the trajectory lacks, by name."""
        columns = self._apsides() | self._orientation() | self._steering()
        if has_slot(self.spec) and self.spec.sky:
            east_deg = np.degrees(east_longitudes_rad(self.spec.sky, self.time_s, self._motion[0]))
            columns["longitude_deg"] = _without_jumps_deg(east_deg, -180.0)
        return columns

    def _apsides(self) -> dict[str, Array]:
        eccentricity, body = np.array(self.solution.trajectory.eccentricity), self.spec.body
        latus_km = np.linalg.norm(np.cross(*self._motion), axis=1) ** 2 / body.mu_km3_s2
        drawn = np.where(eccentricity < MOST_DRAWN_ECCENTRICITY, eccentricity, np.nan)
        return {
            "periapsis_altitude_km": latus_km / (1 + eccentricity) - body.radius_km,
            "apoapsis_altitude_km": latus_km / (1 - drawn) - body.radius_km,
        }

    def _orientation(self) -> dict[str, Array]:
        _, _, inclination, node, periapsis, _ = self._elements
        has_node = np.sin(inclination) > LEAST_SINE
        least = LEAST_ECCENTRICITY if self.spec.forces.zonals.is_two_body else LEAST_UNDER_ZONALS
        has_apse = np.array(self.solution.trajectory.eccentricity) > least
        if has_node.any():
            has_apse &= has_node
        else:  # On the equator the periapsis counts from the x axis.
            periapsis = periapsis + node * np.cos(inclination)
        return {"raan_deg": _unwrapped_deg(node, has_node), "arg_periapsis_deg": _unwrapped_deg(periapsis, has_apse)}

    def _steering(self) -> dict[str, Array]:
        steering, time_s = Steering(self.solution.burns), self.time_s
        ahead = steering.along(time_s)[1]
        behind = steering.beside(np.append(time_s[:1], (time_s[1:] + time_s[:-1]) / 2))(time_s)[1]
        way = np.where(ahead.any(axis=0), ahead, behind)
        radial, transverse, normal = np.where(way.any(axis=0), way, np.nan)
        pitch_deg = np.degrees(np.arctan2(radial, transverse))
        for burn in np.ma.clump_unmasked(np.ma.masked_invalid(pitch_deg)):
            pitch_deg[burn] = _without_jumps_deg(pitch_deg[burn], LEAST_PITCH_DEG)
        return {"pitch_deg": pitch_deg, "yaw_deg": np.degrees(np.arcsin(normal.clip(-1, 1)))}

    @cached_property
    def place(self) -> tuple[str, Array]:
        """The name of an angle round the orbit, and that angle counted on through the revolutions, in degrees."""
        _, _, inclination, node, periapsis, anomaly = self._elements
        if np.all(np.sin(inclination) > LEAST_SINE):
            name, angle = "Argument of latitude", periapsis + anomaly
        else:
            name, angle = "True longitude", periapsis + anomaly + node * np.sign(np.cos(inclination).mean())
        degrees = np.maximum.accumulate(np.degrees(np.unwrap(angle)))
        return name, degrees - 360 * np.floor(degrees[0] / 360 + 1e-9)

    @cached_property
    def place_edge_deg(self) -> float:
        """The angle, at or before the start's, from which to count revolutions so that the fewest burns are split."""
        place_deg = self.place[1]
        burns_deg = np.interp(self.burns_s, self.time_s, place_deg) + np.array([-1, 1]) * MAP_CLEARANCE_DEG
        edge_deg = min(MAP_EDGES_DEG, key=lambda edge: np.diff((burns_deg - edge) // 360).sum())
        return edge_deg - 360.0 * (edge_deg > round(place_deg[0], DRAWN_DECIMALS))

    def dense_path(self, parts: int) -> tuple[Array, Array]:
        """Return times that cut each step into equal parts, and the positions in km then, by Hermite's cubics."""
        if len(rows := np.arange(len(self.time_s))) < 2:
            return self.time_s, self._motion[0]
        time_s = np.interp(np.arange(parts * rows[-1] + 1) / parts, rows, self.time_s)
        return time_s, CubicHermiteSpline(self.time_s, *self._motion)(time_s)

    @cached_property
    def shadows_s(self) -> Array:
        """A row for each pass through umbra or penumbra. There are none without an epoch, or away from Earth."""
        spec = self.spec
        if spec.sky is None or not is_earth(spec.body.mu_km3_s2) or len(self.time_s) < 2:
            return np.empty((0, 2))
        time_s, position_km = self.dense_path(SHADOW_SAMPLES)
        margin = shadow_margin_rad(position_km, spec.sky.apparent_sun_km(time_s), spec.body.radius_km)
        is_dark = margin < 0
        at = np.flatnonzero(is_dark[1:] != is_dark[:-1])
        edges_s = time_s[at] + np.diff(time_s)[at] * margin[at] / (margin[at] - margin[at + 1])
        return np.concatenate([time_s[:1][is_dark[:1]], edges_s, time_s[-1:][is_dark[-1:]]]).reshape(-1, 2)

    def readout(self) -> Readout:
        def cells(column: Array) -> list[float | None]:
            return [None if math.isnan(value) else value for value in column.round(DRAWN_DECIMALS).tolist()]

        return Readout(
            columns={name: cells(column) for name, column in self.columns.items()},
            place_name=self.place[0],
            place_deg=self.place[1].round(DRAWN_DECIMALS).tolist(),
            place_edge_deg=self.place_edge_deg,
            shadows_s=self.shadows_s.tolist(),
            ends=ends_table(self.solution, self.spec),
            burns=burn_tables(self.solution, self.spec),
        )


def _without_jumps_deg(angle_deg: Array, least_deg: float) -> Array:
    """Unwrap an angle from a start within a turn above `least_deg`. One that circulates has a gap at each wrap."""
    wrapped_deg = (angle_deg - least_deg) % 360 + least_deg
    if np.ptp(unwrapped_deg := np.unwrap(wrapped_deg, period=360)) <= 360:
        return unwrapped_deg
    return np.where(np.abs(np.diff(wrapped_deg, append=wrapped_deg[-1])) > 180, np.nan, wrapped_deg)


def _unwrapped_deg(angle_rad: Array, is_defined: np.ndarray) -> Array:
    """Return the angle in degrees where it is defined, with no jump of a turn, and starting between -1° and 359°."""
    degrees = np.full(len(angle_rad), np.nan)
    if is_defined.any():
        known = np.degrees(np.unwrap(angle_rad[is_defined]))
        degrees[is_defined] = known - 360 * np.floor((known[0] + 1) / 360)
    return degrees
