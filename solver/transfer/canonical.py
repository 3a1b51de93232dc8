"""From a specification to a `Transfer`: the one conversion to the solver's units and frame."""

import math

import numpy as np

from solver.astro import bounds
from solver.astro.elements import angle_between_rad
from solver.astro.units import Units
from solver.ocp.arrays import Floats
from solver.request.specification import Specification
from solver.transfer.ends import target_kind
from solver.transfer.ends.end import End
from solver.transfer.limits import LIMITS
from solver.transfer.limits.altitude import roomy_radii_km
from solver.transfer.limits.limit import Limit
from solver.transfer.problem.free_angles import crossing, nearest_ends, plane_normal, without_symmetry
from solver.transfer.problem.objective import OBJECTIVES
from solver.transfer.problem.spiral import Spiral
from solver.transfer.problem.transfer import Transfer

NOTABLE_DRIFT_RAD = 0.3  # of the node; beyond it, no plane stays halfway between the orbits
LIKELY_OVER_BURNING = 2.0  # the duration of an unlimited transfer, over its time at full thrust


def canonical(spec: Specification, limits: tuple[Limit, ...] = LIMITS) -> Transfer:
    kind, (initial, asked) = target_kind(spec), without_symmetry(spec)
    orbit = kind.orbit_to_reach(asked, spec)
    first, last = nearest_ends(initial, orbit)
    length_km = math.sqrt(math.prod(axis * (1 - e**2) for axis, e in (first[:2], last[:2])))
    turns = kind.needs_equatorial_frame(orbit) or _drift_rad(spec, first) > NOTABLE_DRIFT_RAD
    units = Units(spec.body.mu_km3_s2, length_km, (_equator if turns else _halfway_plane)(first, last), spec.mass_kg)
    forces, (floor_km, ceiling_km) = spec.forces.in_units(units), roomy_radii_km(spec)
    target = kind(orbit, spec, units, forces.zonals, phasing=kind.phasing_in(units, spec))
    counts_coasts = spec.max_revolutions is not None or any(limit.counts_coasts for limit in limits)
    may_arrive_early = forces.is_two_body and target.can_be_waited_on and not counts_coasts
    return Transfer(
        spec=spec,
        units=units,
        forces=forces,
        departure=End(initial, spec, units, forces.zonals),
        target=target,
        objective=OBJECTIVES[spec.objective],
        limits=limits,
        spiral=Spiral(units.from_classical(first), units.from_classical(last)),
        max_span=math.tau * (spec.max_revolutions or math.inf),
        max_time=(spec.duration_s or spec.max_duration_s or math.inf) / units.time_s,
        is_time_exact=spec.duration_s is not None and not may_arrive_early,
        floor=floor_km / length_km,
        ceiling=ceiling_km / length_km,
    ).with_masks(math.inf, clearance_rad=0.0)


def _halfway_plane(first: Floats, last: Floats) -> Floats:
    """Return the frame of the plane halfway between the orbits, with x where they cross.

    It keeps the elements far from their singularity at 180°, and the longitude rising under any normal thrust.
    """
    line, normal = crossing(first, last), plane_normal(first)
    half_rad = float(angle_between_rad(normal, plane_normal(last))) / 2
    pole = math.cos(half_rad) * normal + math.sin(half_rad) * np.cross(line, normal)
    return np.column_stack([line, np.cross(pole, line), pole])


def _equator(first: Floats, last: Floats) -> Floats:
    """Return the equator's frame, upside down for retrograde orbits."""
    side = 1.0 if first[2] + last[2] <= math.pi else -1.0
    return np.diag([1.0, side, side])


def _drift_rad(spec: Specification, first: Floats) -> float:
    """Estimate the most that the forces can turn the node during the transfer."""
    mu = spec.body.mu_km3_s2
    burning_s = 1e3 * bounds.estimated_delta_v_km_s(spec.initial, spec.target, mu) * spec.mass_kg / spec.engine.thrust_n
    duration_s = spec.duration_s or spec.max_duration_s or LIKELY_OVER_BURNING * burning_s
    revolutions = spec.max_revolutions or duration_s / bounds.estimated_period_s(spec.initial, spec.target, mu)
    return math.tau * revolutions * abs(spec.forces.turning(first[0] * (1 - first[1] ** 2), 1.0).node)
