"""From a specification to a `Transfer`: the one conversion to the solver's units and frame."""

import math

import numpy as np

from solver.astro import bounds
from solver.astro.elements import angle_between_rad
from solver.astro.orbit import Orbit
from solver.astro.units import Units
from solver.ocp.arrays import Floats
from solver.request.specification import Specification
from solver.transfer.problem.free_angles import crossing, nearest_ends, plane_normal, without_symmetry
from solver.transfer.problem.limits import gates_of
from solver.transfer.problem.limits.altitude import roomy_radii_km
from solver.transfer.problem.phasing import phasing_of, quarry_orbit
from solver.transfer.problem.spiral import Spiral
from solver.transfer.problem.transfer import Transfer

NOTABLE_DRIFT_RAD = 0.3  # of the node; beyond it, no plane stays halfway between the orbits
LIKELY_OVER_BURNING = 2.0  # the duration of an unlimited transfer, over its time at full thrust


def canonical(spec: Specification) -> Transfer:
    initial, target = without_symmetry(spec)
    target = quarry_orbit(spec) if target.is_spacecraft else target
    first, last = nearest_ends(initial, target)
    length_km = math.sqrt(math.prod(axis * (1 - e**2) for axis, e in (first[:2], last[:2])))
    units = Units(spec.body.mu_km3_s2, length_km, _frame(spec, target, first, last), spec.mass_kg)
    floor_km, ceiling_km = roomy_radii_km(spec)
    return Transfer(
        spec=spec,
        units=units,
        forces=spec.forces.in_units(units),
        gates=gates_of(spec, units, math.inf, 0.0),
        initial=initial,
        target=target,
        spiral=Spiral(units.from_classical(first), units.from_classical(last)),
        phasing=phasing_of(spec, units),
        goal="time" if spec.objective == "min_time" else "fuel",
        max_span=math.tau * (spec.max_revolutions or math.inf),
        max_time=(spec.duration_s or spec.max_duration_s or math.inf) / units.time_s,
        is_time_exact=spec.duration_s is not None and not _may_arrive_early(spec),
        floor=floor_km / length_km,
        ceiling=ceiling_km / length_km,
    )


def _may_arrive_early(spec: Specification) -> bool:
    """Where waiting on the target changes nothing that is asked, an early arrival meets an exact duration."""
    target = spec.target
    is_steady = target.true_anomaly_rad is None and not (
        target.is_phased or target.turns or target.is_open or spec.is_disposal
    )
    return spec.forces.is_two_body and is_steady and spec.max_revolutions is None


def _frame(spec: Specification, target: Orbit, first: Floats, last: Floats) -> Floats:
    """The plane halfway between the orbits, with x where they cross; the equator, if they turn about its pole.

    Halfway keeps the elements far from their singularity at 180°, and the longitude rising under any normal thrust.
    """
    is_slot = target.is_phased and not target.is_spacecraft
    if target.turns or is_slot or _drift_rad(spec, first) > NOTABLE_DRIFT_RAD:
        side = 1.0 if first[2] + last[2] <= math.pi else -1.0
        return np.diag([1.0, side, side])
    line, normal = crossing(first, last), plane_normal(first)
    half_rad = float(angle_between_rad(normal, plane_normal(last))) / 2
    pole = math.cos(half_rad) * normal + math.sin(half_rad) * np.cross(line, normal)
    return np.column_stack([line, np.cross(pole, line), pole])


def _drift_rad(spec: Specification, first: Floats) -> float:
    """Roughly the most that the forces can turn the orbit during the transfer."""
    mu = spec.body.mu_km3_s2
    burning_s = 1e3 * bounds.estimated_delta_v_km_s(spec.initial, spec.target, mu) * spec.mass_kg / spec.engine.thrust_n
    duration_s = spec.duration_s or spec.max_duration_s or LIKELY_OVER_BURNING * burning_s
    revolutions = spec.max_revolutions or duration_s / bounds.estimated_period_s(spec.initial, spec.target, mu)
    return math.tau * revolutions * abs(spec.forces.turning(first[0] * (1 - first[1] ** 2), 1.0).node)
