"""The altitude limits, called the floor and the ceiling. Each formulation has its own rows for them."""

import math

from solver.request.specification import Specification
from solver.transfer.limits.limit import Flown, Limit, held_by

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
    """Return how far a flight went below the floor and above the ceiling, which is negative if it kept within."""
    spec, flight = flown.spec, flown.flight
    return spec.min_radius_km - flight.lowest_radius_km, flight.highest_radius_km - spec.max_radius_km


def roomy_radii_km(spec: Specification) -> tuple[float, float]:
    """Return the floor and the ceiling, moved out a little if the orbit at an end touches them."""
    low_km, high_km = _end_radii_km(spec)
    room_km = min(ROOM * spec.min_radius_km, MOST_FLOOR_ROOM_KM)
    return min(spec.min_radius_km, low_km - room_km), max(spec.max_radius_km, high_km * (1 + ROOM))


def _end_radii_km(spec: Specification) -> tuple[float, float]:
    ends = spec.initial, spec.target
    lows_km = [x.periapsis_radius_km or math.inf for x in ends]
    return lows_km[0] if spec.is_disposal else min(lows_km), max(x.apoapsis_radius_km or 0.0 for x in ends)
