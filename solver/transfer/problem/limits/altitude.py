"""`limits.min_altitude_km` and `limits.max_altitude_km`: the floor and the ceiling."""

import math

import casadi as ca

from solver.astro.vectors import Scalar, Vector
from solver.ocp.problem import Constraint
from solver.request.specification import Specification
from solver.transfer.problem.limits.limit import Flown, Limit, held_by

# An orbit may touch a limit, and an interior point needs room on both sides of it.
ROOM, MOST_FLOOR_ROOM_KM = 3e-5, 0.25
# So such a limit cannot be kept more closely than this.
FLOOR_SLACK_KM, CEILING_SLACK = 2 * MOST_FLOOR_ROOM_KM, 1e-4
NEAR_LIMIT = 1e-3  # of the radius; the limits are kept at nodes, and so less exactly than the others


class Altitude(Limit):
    def breach(self, flown: Flown) -> str | None:
        below_km, above_km = passed_km(flown)
        is_broken = below_km > FLOOR_SLACK_KM or above_km > CEILING_SLACK * flown.spec.max_radius_km
        return f"passes an altitude limit by {max(below_km, above_km):.1f} km" if is_broken else None

    def binding_fields(self, flown: Flown) -> list[str]:
        """A limit that an end orbit itself touches holds nothing back."""
        spec, flight, fields = flown.spec, flown.flight, []
        low_km, high_km = _end_radii_km(spec)
        if spec.min_radius_km < low_km:
            fields += held_by("limits.min_altitude_km", flight.lowest_radius_km, spec.min_radius_km, NEAR_LIMIT)
        if spec.max_radius_km > high_km:
            fields += held_by("limits.max_altitude_km", flight.highest_radius_km, spec.max_radius_km, NEAR_LIMIT)
        return fields


def passed_km(flown: Flown) -> tuple[float, float]:
    """How far the flight went below the floor and above the ceiling; negative if it kept within."""
    spec, flight = flown.spec, flown.flight
    return spec.min_radius_km - flight.lowest_radius_km, flight.highest_radius_km - spec.max_radius_km


def roomy_radii_km(spec: Specification) -> tuple[float, float]:
    """The floor and the ceiling that the solver works with."""
    low_km, high_km = _end_radii_km(spec)
    room_km = min(ROOM * spec.min_radius_km, MOST_FLOOR_ROOM_KM)
    return min(spec.min_radius_km, low_km - room_km), max(spec.max_radius_km, high_km * (1 + ROOM))


def _end_radii_km(spec: Specification) -> tuple[float, float]:
    ends = spec.initial, spec.target
    lows_km = [x.periapsis_radius_km or math.inf for x in ends]
    return lows_km[0] if spec.is_disposal else min(lows_km), max(x.apoapsis_radius_km or 0.0 for x in ends)


def apsis_rows(elements: Vector, floor: Scalar, inverse_ceiling: Scalar) -> list[Constraint]:
    """The osculating apsides stay within the limits, which then hold between nodes and through coasts."""
    p, f, g = elements[:3]
    above, below = p / floor - 1, 1 - p * inverse_ceiling
    # Dividing keeps the rows of order one however far away a limit is.
    return [(0.0, (room * ca.fabs(room) - f * f - g * g) / (1 + room * room), math.inf) for room in (above, below)]


def radius_rows(lowest: Scalar, inverse_highest: Scalar, floor: Scalar, ceiling: Scalar) -> list[Constraint]:
    """For a fast path, whose osculating orbit means little."""
    return [(1.0, lowest / floor, math.inf), (1.0, ceiling * inverse_highest, math.inf)]
