"""The limits on what the whole transfer takes: its revolutions, its duration and its propellant."""

import math

from solver.ocp.problem import Constraint
from solver.transfer.limits.limit import Flown, Limit, held_by
from solver.transfer.problem.objective import Totals
from solver.transfer.problem.transfer import Scales, Transfer

# By so much a flight may pass each limit through rounding: in revolutions, and as shares of the duration and the mass.
REVOLUTIONS_ROUNDING, TIME_ROUNDING, MASS_ROUNDING = 1e-6, 1e-9, 1e-7


class Revolutions(Limit):
    def rows(self, transfer: Transfer, scales: Scales, totals: Totals) -> list[Constraint]:
        if totals.span is None or math.isinf(transfer.max_span):
            return []
        return [(-math.inf, totals.span - transfer.max_span / scales.span, 0.0)]

    def breach(self, flown: Flown) -> str | None:
        is_over = flown.revolutions > (flown.spec.max_revolutions or math.inf) + REVOLUTIONS_ROUNDING
        return "takes too many revolutions" if is_over else None

    def binding_fields(self, flown: Flown) -> list[str]:
        return held_by("limits.max_revolutions", flown.revolutions, flown.spec.max_revolutions)


class Duration(Limit):
    def rows(self, transfer: Transfer, scales: Scales, totals: Totals) -> list[Constraint]:
        if math.isinf(transfer.max_time):
            return []
        least = 0.0 if transfer.is_time_exact else -math.inf
        return [(least, totals.duration - transfer.max_time / scales.duration, 0.0)]

    def breach(self, flown: Flown) -> str | None:
        allowed_s = flown.spec.duration_s or flown.spec.max_duration_s or math.inf
        return "takes too long" if flown.time_s[-1] > allowed_s * (1 + TIME_ROUNDING) else None

    def binding_fields(self, flown: Flown) -> list[str]:
        return held_by("limits.max_duration_s", flown.time_s[-1], flown.spec.max_duration_s)


class DryMass(Limit):
    def rows(self, transfer: Transfer, scales: Scales, totals: Totals) -> list[Constraint]:
        """Minimum fuel needs no row: if the tank is too small, its optimum says by how much."""
        if transfer.objective.prices_propellant:
            return []
        carried = 1 - transfer.spec.dry_mass_kg / transfer.spec.mass_kg
        return [(-math.inf, totals.propellant * transfer.propellant(scales.delta_v) / carried - 1, 0.0)]

    def breach(self, flown: Flown) -> str | None:
        is_short = flown.flight.mass_kg[-1] < flown.spec.dry_mass_kg - MASS_ROUNDING * flown.spec.mass_kg
        return "ends below the dry mass" if is_short else None

    def binding_fields(self, flown: Flown) -> list[str]:
        return held_by("spacecraft.dry_mass_kg", flown.flight.mass_kg[-1], flown.spec.dry_mass_kg)
