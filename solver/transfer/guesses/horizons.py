"""The true longitudes at which a spiral's guess starts and ends."""

import math

import numpy as np

from solver.ocp.problem import Range
from solver.transfer.problem.route import Route, nearest_turn

SPAN_ROUNDING_RAD = 1e-6  # a span of whole half turns counts as just short of them


def start_offsets(route: Route) -> list[float]:
    """Return where to start, from the likeliest place. Between circles, half a turn on is only a mirror image."""
    shapes = np.array([route.spiral.first[1:3], route.spiral.last[1:3]])
    is_mirrored = not (shapes.round(9).any() or route.transfer.masks)
    return [0.0, math.pi / 2] if is_mirrored else [0.0, math.pi, math.pi / 2, -math.pi / 2]


def horizon_of(route: Route, offset: float) -> Range:
    """Return the two longitudes. Free ones lie equally far outside the first and the last likely burn."""
    transfer, start, span = route.transfer, route.departure_longitude, route.span
    has_first, has_last, phasing = transfer.departure.is_placed, transfer.target.is_placed, transfer.target.phasing
    if has_first and has_last:
        end = nearest_turn(route.arrival_longitude, start + span)
        return start, end - math.tau * (end - start > transfer.max_span) + math.tau * (end <= start)
    if phasing is not None and not has_first:
        start -= phasing.lead(start + span, route.duration)
    elif has_last:
        start = route.arrival_longitude - span
    elif not has_first:
        start += offset - (span - SPAN_ROUNDING_RAD) % math.pi / 2
    return start, start + span
