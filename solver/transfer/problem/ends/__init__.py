"""What an orbit of the request asks of the solver's elements at one end of the transfer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import casadi as ca
import numpy as np

from solver.astro.equinoctial import Place
from solver.astro.orbit import Orbit
from solver.astro.vectors import Scalar, Vector, mix
from solver.ocp.arrays import Floats
from solver.ocp.problem import Constraint
from solver.result.flight import FlightError
from solver.transfer.problem.ends.anomaly import anomaly_rows
from solver.transfer.problem.ends.end import End
from solver.transfer.problem.ends.fixed import fixed_elements, pinned_rows
from solver.transfer.problem.ends.mean import Mean
from solver.transfer.problem.ends.plane import plane_rows
from solver.transfer.problem.ends.shape import shape_rows
from solver.transfer.problem.ends.size import size_rows
from solver.transfer.problem.ends.view import View
from solver.transfer.problem.transfer import NO_OFFSET, Transfer

Condition = Callable[[End], Sequence[Constraint]]  # no rows if the orbit does not ask for it, or fixes it outright

CONDITIONS: tuple[Condition, ...] = (size_rows, plane_rows, shape_rows, anomaly_rows)
VIEWS: tuple[View, ...] = (Mean(),)  # in the order in which they apply

Known = Sequence[float | None]  # those of (p, f, g, h, k, L) that a problem fixes by bounds, and so needs no row for


def known_departure(transfer: Transfer) -> Known:
    return [None] * 6 if _views(transfer.initial) else fixed_elements(transfer, transfer.initial)


def known_arrival(transfer: Transfer) -> Known:
    """The longitude alone, as the rest may be missed."""
    longitude = None if _views(transfer.target) else fixed_elements(transfer, transfer.target)[5]
    return [*[None] * 5, None if longitude is None else longitude - transfer.aim_off[5]]


def departure_rows(transfer: Transfer, elements: Vector, rounding: float, known: Known) -> list[Constraint]:
    seen = mix([1, 1], [_smooth(transfer, transfer.initial, elements, 0.0), transfer.view_errors[0]])
    return orbit_rows(transfer, transfer.initial, seen, rounding, known)


def arrival_rows(transfer: Transfer, planned: Vector, time: Scalar, rounding: float, known: Known) -> list[Constraint]:
    """On the elements that a flight is expected to reach."""
    flown = mix([1, 1], [planned, transfer.aim_off])
    seen = mix([1, 1], [_smooth(transfer, transfer.target, flown, time), transfer.view_errors[1]])
    return orbit_rows(transfer, transfer.target, seen, rounding, known)


def orbit_rows(transfer: Transfer, orbit: Orbit, seen: Vector, rounding: float, known: Known) -> list[Constraint]:
    """On (p, f, g, h, k, L) in the orbit's own terms."""
    end = End(transfer, orbit, Place(seen, seen[5]), rounding)
    unknown = [value if bound is None else None for value, bound in zip(end.fixed, known, strict=True)]
    return [*(row for condition in CONDITIONS for row in condition(end)), *pinned_rows(unknown, seen)]


def with_views_made_exact(transfer: Transfer, ends: Floats, duration: float) -> Transfer:
    """For a path with these rows of elements at its two ends."""
    orbits, times = (transfer.initial, transfer.target), (0.0, duration)
    flown = ends + np.array([np.zeros(6), transfer.aim_off])
    first, last = (_view_error(transfer, *end) for end in zip(orbits, flown, times, strict=True))
    return replace(transfer, view_errors=(first, last))


def _views(orbit: Orbit) -> list[View]:
    return [view for view in VIEWS if view.applies(orbit)]


def _smooth(transfer: Transfer, orbit: Orbit, elements: Vector, time: Scalar) -> Vector:
    for view in _views(orbit):
        elements = view.smooth(transfer, orbit, elements, time)
    return elements


def _view_error(transfer: Transfer, orbit: Orbit, elements: Floats, time: float) -> tuple[float, ...]:
    """Nothing, where the path is too wild to have an exact view."""
    if not _views(orbit):
        return NO_OFFSET
    exact = elements
    try:
        for view in _views(orbit):
            exact = view.exact(transfer, orbit, exact, time)
    except FlightError:
        return NO_OFFSET
    error = exact - ca.evalf(ca.vertcat(*_smooth(transfer, orbit, elements.tolist(), time))).full()[:, 0]
    return *error[:5].tolist(), math.remainder(error[5], math.tau)
