"""A long perturbed coast in a few steps of mean elements: first-order theory, corrected by a flight of each step."""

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
from solver.transfer.dynamics.layout import EQUINOCTIAL
from solver.transfer.dynamics.parameters import Parameters
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.transfer import Scales, Transfer

MARGIN_RAD = math.pi  # so near to a burn the coast is collocated, as a switch must see the forces as the burn does
LONGEST_STEP_RAD = 24 * math.tau
RING_SIZE = 8  # the longitudes over which drag and third bodies are averaged
ROWS_PER_RADIAN = 4  # of the flight
MOST_RELATIVE_SIZE = 5e-3  # of gravity; a stronger force is beyond first-order theory


def mean_element_step(state: Vector, start: Scalar, end: Scalar, of: Parameters) -> list[Scalar]:
    """Take out the short-period terms, step the mean elements by the midpoint rule, and put the terms back."""
    first, span = list(state[EQUINOCTIAL.elements]), end - start
    if not of.forces.zonals.is_two_body:
        first = mix([1, -1], [first, ShortPeriodTerms(first, start, of.forces).over_longitude])
    steady = _steady_drift(first, of.mass(state), of)
    middle = mix([1, span / 2, span / 2], [first, of.forces.secular(first).drift, steady])
    secular = of.forces.secular(middle)
    last = mix([1, span, span], [first, secular.drift, steady])
    time = span * EquinoctialPoint(middle, 0.0).mean_time_per_radian() * secular.pace_factor
    time += EquinoctialPoint(last, end).time_lead() - EquinoctialPoint(first, start).time_lead()
    return EQUINOCTIAL.packed(
        elements=osculating(last, end, of.forces),
        propellant=state[EQUINOCTIAL.propellant],
        time=state[EQUINOCTIAL.time] + time / of.figures.time_scale,
    )


def _steady_drift(mean: Vector, mass: Scalar, of: Parameters) -> list[Scalar]:
    rise = of.forces.secular(mean).rise
    rates = [steady_rates(EquinoctialPoint(mean, x), of.forces, rise, mass) for x in ring(RING_SIZE).tolist()]
    return mix([1 / RING_SIZE] * RING_SIZE, rates)


def coast_steps(transfer: Transfer, scales: Scales, model: Model, parameters: list[float]) -> DriftSteps | None:
    """Return how to cross long coasts, or None for two-body motion, whose coasts are exact."""
    if transfer.forces.is_two_body:
        return None
    corrections = partial(_corrections, transfer, scales, model, parameters)
    return DriftSteps(MARGIN_RAD if _is_mild(transfer) else math.inf, LONGEST_STEP_RAD, corrections)


def _is_mild(transfer: Transfer) -> bool:
    ends = np.array([transfer.spiral.first, transfer.spiral.last])
    apsides = ends[:, :1] / (1 + np.outer(np.hypot(ends[:, 1], ends[:, 2]), [1, -1]))
    return bool(np.max(transfer.forces.relative_size(apsides)) < MOST_RELATIVE_SIZE)


def _corrections(
    transfer: Transfer,
    scales: Scales,
    model: Model,
    parameters: list[float],
    starts: Floats,
    ends: Floats,
    states: Floats,
) -> Floats:
    """Fly each step for the time that the theory gives it, and compare the two at the longitude where that ends."""

    def stepped(longitudes: Floats) -> Floats:
        return evaluate(symbolic(model).drift, len(states), states, starts, longitudes, parameters, states)[0]

    rows = zip(states, starts, stepped(ends), ends, strict=True)
    flown, longitudes = zip(*(_flown(transfer, scales, *row) for row in rows), strict=True)
    return np.array(flown) - stepped(np.array(longitudes))


def _flown(
    transfer: Transfer, scales: Scales, first: Floats, start: float, planned: Floats, end: float
) -> tuple[Floats, float]:
    """Return the state and the longitude after a flight of one step, or the planned ones if it cannot be flown."""
    spec, units, layout = transfer.spec, transfer.units, EQUINOCTIAL
    mass_kg = spec.mass_kg * (1 - first[layout.propellant] * transfer.propellant(scales.delta_v))
    rows = math.ceil(ROWS_PER_RADIAN * (end - start)) + 1
    time_s = np.linspace(first[layout.time], planned[layout.time], rows) * scales.duration * units.time_s
    try:
        motion = units.to_cartesian(np.append(first[layout.elements], start))
        flight = coast(spec.body, spec.forces, *motion, time_s, mass_kg)
    except FlightError:
        return planned, end
    flown = planned.copy()
    *flown[layout.elements], longitude = units.from_cartesian(flight.position_km[-1], flight.velocity_km_s[-1])
    return flown, end + math.remainder(longitude - end, math.tau)
