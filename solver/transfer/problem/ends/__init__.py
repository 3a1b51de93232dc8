"""What an orbit of the request asks of the solver's elements at one end of the transfer."""

from collections.abc import Callable, Sequence

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.vectors import Scalar, Vector, mix
from solver.ocp.problem import Constraint
from solver.transfer.problem.ends.anomaly import anomaly_rows
from solver.transfer.problem.ends.end import End
from solver.transfer.problem.ends.fixed import fixed_elements, pinned_rows
from solver.transfer.problem.ends.phase import longitude_rows, quarry_rows
from solver.transfer.problem.ends.plane import plane_rows
from solver.transfer.problem.ends.shape import shape_rows
from solver.transfer.problem.ends.size import size_rows
from solver.transfer.problem.ends.views import smooth_view, views_of
from solver.transfer.problem.transfer import Transfer

Condition = Callable[[End], Sequence[Constraint]]  # no rows if the orbit does not ask for it, or fixes it outright

CONDITIONS: tuple[Condition, ...] = (size_rows, plane_rows, shape_rows, anomaly_rows, quarry_rows, longitude_rows)

Known = Sequence[float | None]  # those of (p, f, g, h, k, L) that a problem fixes by bounds, and so needs no row for


def known_departure(transfer: Transfer) -> Known:
    return [None] * 6 if views_of(transfer.initial) else fixed_elements(transfer, transfer.initial)


def known_arrival(transfer: Transfer) -> Known:
    """The longitude alone, as the rest may be missed."""
    longitude = None if views_of(transfer.target) else fixed_elements(transfer, transfer.target)[5]
    return [*[None] * 5, None if longitude is None else longitude - transfer.aim_off[5]]


def departure_rows(transfer: Transfer, elements: Vector, rounding: float, known: Known) -> list[Constraint]:
    seen = mix([1, 1], [smooth_view(transfer, transfer.initial, elements, 0.0), transfer.view_errors.departure])
    return orbit_rows(End(transfer, transfer.initial, EquinoctialPoint(seen, seen[5]), rounding), known)


def arrival_rows(transfer: Transfer, planned: Vector, time: Scalar, rounding: float, known: Known) -> list[Constraint]:
    """On the elements that a flight is expected to reach."""
    flown, errors = mix([1, 1], [planned, transfer.aim_off]), transfer.view_errors
    smooth = smooth_view(transfer, transfer.target, flown, time)
    seen = mix([1, 1, time - errors.time], [smooth, errors.arrival, errors.arrival_rate])
    return orbit_rows(
        End(
            transfer,
            transfer.target,
            EquinoctialPoint(seen, seen[5]),
            rounding,
            EquinoctialPoint(flown, flown[5]),
            time,
        ),
        known,
    )


def orbit_rows(end: End, known: Known) -> list[Constraint]:
    place = end.place
    unknown = [value if bound is None else None for value, bound in zip(end.fixed, known, strict=True)]
    pinned = pinned_rows(unknown, [place.p, place.f, place.g, place.h, place.k, place.longitude])
    return [*(row for condition in CONDITIONS for row in condition(end)), *pinned]
