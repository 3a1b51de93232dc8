"""Each end in its own terms: smoothly for the solver, and with what that leaves out frozen at the last path."""

import math
from contextlib import suppress
from dataclasses import replace

import casadi as ca
import numpy as np

from solver.astro.orbit import Orbit
from solver.astro.vectors import Scalar, Vector
from solver.flight.arrival import target_path
from solver.flight.propagation import FlightError
from solver.ocp.arrays import Floats
from solver.transfer.problem.ends.fixed import fixed_elements
from solver.transfer.problem.ends.mean import Mean
from solver.transfer.problem.ends.turning import Turning
from solver.transfer.problem.ends.view import View
from solver.transfer.problem.phasing import mean_longitude
from solver.transfer.problem.transfer import Transfer, ViewErrors

VIEWS: tuple[View, ...] = (Mean(), Turning())  # in the order in which they apply
RATE_STEP = 0.01  # of time, for the rate of an error


def views_of(orbit: Orbit) -> list[View]:
    return [view for view in VIEWS if view.applies(orbit)]


def smooth_view(transfer: Transfer, orbit: Orbit, elements: Vector, time: Scalar) -> Vector:
    for view in views_of(orbit):
        elements = view.smooth(transfer, orbit, elements, time)
    return elements


def with_views_made_exact(transfer: Transfer, ends: Floats, duration: float) -> Transfer:
    """For a path with these rows of elements at its two ends. One that is too wild to be viewed changes nothing."""
    with suppress(FlightError):
        departure, rate = _error(transfer, transfer.initial, ends[0], 0.0), np.zeros(6)
        if transfer.target.is_spacecraft:
            arrival, later = _quarry_errors(transfer, max(duration, 0.0) + np.array([0.0, RATE_STEP]))
            rate = (later - arrival) / RATE_STEP
        else:
            arrival = _error(transfer, transfer.target, ends[1] + transfer.aim_off, duration)
        return replace(transfer, view_errors=ViewErrors(departure.tolist(), arrival.tolist(), rate.tolist(), duration))
    return transfer


def _error(transfer: Transfer, orbit: Orbit, elements: Floats, time: float) -> Floats:
    exact = elements
    for view in views_of(orbit):
        exact = view.exact(transfer, orbit, exact, time)
    error = exact - _smooth_numbers(transfer, orbit, elements, time)
    return np.append(error[:5], math.remainder(error[5], math.tau))


def _quarry_errors(transfer: Transfer, times: Floats) -> list[Floats]:
    """Those with which the target itself, where it truly is, meets the conditions."""
    assert transfer.phasing is not None
    rows = transfer.units.from_cartesian(*target_path(transfer.spec, times * transfer.units.time_s))
    fixed = np.array(fixed_elements(transfer, transfer.target)[:5])
    return [
        np.append(
            fixed - _smooth_numbers(transfer, transfer.target, row, time)[:5],
            -transfer.phasing.lead(mean_longitude(row), time),
        )
        for row, time in zip(rows, times.tolist(), strict=True)
    ]


def _smooth_numbers(transfer: Transfer, orbit: Orbit, elements: Floats, time: float) -> Floats:
    return ca.evalf(ca.vertcat(*smooth_view(transfer, orbit, elements.tolist(), time))).full()[:, 0]
