"""Describes each burn for an operator: its date, its masses, the orbit after it and the direction that it holds."""

import math

import numpy as np

from solver.astro.elements import cartesian_to_classical
from solver.astro.timescale import utc_stamps
from solver.flight.steering import Array
from solver.request.specification import Specification
from solver.result.schema import Burn, HeldDirection, OrbitAfter, Trajectory

LONGEST_AXIS_KM = 1e15  # a parabola's is infinite, which JSON cannot hold


def described(burns: list[Burn], path: Trajectory, spec: Specification) -> list[Burn]:
    """Return the burns with those fields filled in from the trajectory, even for a plan stored without them."""
    if not burns:
        return []
    positions_km, velocities_km_s = np.array(path.position_km), np.array(path.velocity_km_s)
    starts_s = np.array([burn.start_s for burn in burns])
    starts, ends = np.searchsorted(path.time_s, np.array([starts_s, [burn.end_s for burn in burns]]))
    stamps = [f"{x}Z" for x in utc_stamps(spec.epoch, starts_s)] if spec.epoch else [None] * len(burns)
    orbits = _orbits(positions_km[ends] @ spec.frame.T, velocities_km_s[ends] @ spec.frame.T, spec)
    filled = []
    for burn, start, end, stamp, orbit in zip(burns, starts, ends, stamps, orbits, strict=True):
        masses = {"start_mass_kg": path.mass_kg[start], "end_mass_kg": path.mass_kg[end]}
        held = _held(burn, positions_km[start], velocities_km_s[start]) if spec.rules.is_held else None
        filled.append(burn.model_copy(update={"start_utc": stamp, **masses, "orbit_after": orbit, "held": held}))
    return filled


def _orbits(positions_km: Array, velocities_km_s: Array, spec: Specification) -> list[OrbitAfter]:
    mu, surface_km = spec.body.mu_km3_s2, spec.body.radius_km
    axes_km, eccentricities, *angles = cartesian_to_classical(positions_km, velocities_km_s, mu)
    latera_km = np.linalg.norm(np.cross(positions_km, velocities_km_s), axis=1) ** 2 / mu
    rows = np.column_stack([axes_km.clip(-LONGEST_AXIS_KM, LONGEST_AXIS_KM), eccentricities, *np.degrees(angles)])
    return [
        OrbitAfter(
            **dict(zip(OrbitAfter.model_fields, row, strict=False)),
            periapsis_altitude_km=latus_km / (1 + row[1]) - surface_km,
            apoapsis_altitude_km=latus_km / (1 - row[1]) - surface_km if row[1] < 1 else None,
        )
        for row, latus_km in zip(rows.tolist(), latera_km.tolist(), strict=True)
    ]


def _held(burn: Burn, position_km: Array, velocity_km_s: Array) -> HeldDirection:
    radial, transverse, normal = burn.direction_rtn[0]
    outward, spin = position_km / np.linalg.norm(position_km), np.cross(position_km, velocity_km_s)
    spin /= np.linalg.norm(spin)
    return HeldDirection(
        pitch_deg=math.degrees(math.atan2(radial, transverse)),
        yaw_deg=math.degrees(math.atan2(normal, math.hypot(radial, transverse))),
        inertial=(radial * outward + transverse * np.cross(spin, outward) + normal * spin).tolist(),
    )
