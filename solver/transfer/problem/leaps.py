"""A long coast under the forces in a few steps: first-order theory, and what a flight shows it to leave out."""

import math
from functools import partial

import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.mean_elements import ShortPeriodTerms, osculating, steady_rates
from solver.astro.vectors import Scalar, Vector, mix
from solver.flight.propagation import FlightError, coast
from solver.ocp.arrays import Floats, evaluate
from solver.ocp.problem import DriftSteps, Model
from solver.ocp.symbolic import symbolic
from solver.transfer.problem.constants import Constants, constant_values
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.state import CLOCK, SPENT, Scales
from solver.transfer.problem.transfer import Transfer

# Near a burn the coast is collocated, as a switch must see the forces just as the burn does.
MARGIN_RAD, LONGEST_RAD = math.pi, 24 * math.tau
RING_SIZE, STEPS_PER_RADIAN = 8, 4
MOST_RELATIVE_SIZE = 5e-3  # of gravity; a stronger force is beyond first-order theory


def leap(state: Vector, start: Scalar, end: Scalar, of: Constants) -> list[Scalar]:
    """Take the ripple out, step the mean elements by the midpoint rule, and put it back."""
    first, span = list(state[:5]), end - start
    if not of.forces.zonals.is_two_body:
        first = mix([1, -1], [first, ShortPeriodTerms(first, start, of.forces).over_longitude])
    steady = _steady_drift(first, of.mass(state), of)
    middle = mix([1, span / 2, span / 2], [first, of.forces.secular(first).drift, steady])
    secular = of.forces.secular(middle)
    last = mix([1, span, span], [first, secular.drift, steady])
    time = span * EquinoctialPoint(middle, 0.0).mean_time_per_radian() * secular.pace_factor
    time += EquinoctialPoint(last, end).time_lead() - EquinoctialPoint(first, start).time_lead()
    return [*osculating(last, end, of.forces), state[SPENT], state[CLOCK] + time / of.time_unit]


def _steady_drift(mean: Vector, mass: Scalar, of: Constants) -> list[Scalar]:
    rise = of.forces.secular(mean).rise
    rates = [steady_rates(EquinoctialPoint(mean, x), of.forces, rise, mass) for x in ring(RING_SIZE).tolist()]
    return mix([1 / RING_SIZE] * RING_SIZE, rates)


def leaps_of(transfer: Transfer, scales: Scales, model: Model) -> DriftSteps | None:
    """None for two-body motion, whose coasts are exact."""
    if transfer.forces.is_two_body:
        return None
    ends = np.array([transfer.spiral.first, transfer.spiral.last])
    apsides = ends[:, :1] / (1 + np.outer(np.hypot(ends[:, 1], ends[:, 2]), [1, -1]))
    is_mild = np.max(transfer.forces.relative_size(apsides)) < MOST_RELATIVE_SIZE
    return DriftSteps(MARGIN_RAD if is_mild else math.inf, LONGEST_RAD, partial(_corrections, transfer, scales, model))


def _corrections(
    transfer: Transfer, scales: Scales, model: Model, starts: Floats, ends: Floats, states: Floats
) -> Floats:
    """Each leap is flown for the time that the theory gives it, and compared at the longitude where that ends."""
    constants = np.zeros(model.constant_count)
    known = constant_values(transfer, scales)
    constants[: len(known)] = known

    def drifted(longitudes: Floats) -> Floats:
        return evaluate(symbolic(model).drift, len(states), states, starts, longitudes, constants, states)[0]

    planned = drifted(ends)
    rows = zip(np.column_stack([states, starts]), np.column_stack([planned, ends]), strict=True)
    flown = np.array([_flown(transfer, scales, *pair) for pair in rows])
    return flown[:, :-1] - drifted(flown[:, -1])


def _flown(transfer: Transfer, scales: Scales, first: Floats, planned: Floats) -> Floats:
    """Each row is a state and then its longitude. A leap that cannot be flown is left as planned."""
    spec, units = transfer.spec, transfer.units
    mass_kg = spec.mass_kg * (1 - first[SPENT] * transfer.propellant(scales.delta_v))
    steps = math.ceil(STEPS_PER_RADIAN * (planned[-1] - first[-1]))
    time_s = np.linspace(first[CLOCK], planned[CLOCK], steps + 1) * scales.duration * units.time_s
    start = units.to_cartesian(np.delete(first, [SPENT, CLOCK]))
    try:
        flight = coast(spec.body, spec.forces, *start, time_s, mass_kg)
    except FlightError:
        return planned
    *elements, longitude = units.from_cartesian(flight.position_km[-1], flight.velocity_km_s[-1])
    return np.array(
        [*elements, *planned[[SPENT, CLOCK]], planned[-1] + math.remainder(longitude - planned[-1], math.tau)]
    )
