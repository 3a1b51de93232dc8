"""`spacecraft.dry_mass_kg`."""

import math

from solver.ocp.problem import Constraint
from solver.transfer.problem.limits.limit import Flown, Limit, Totals, held_by
from solver.transfer.problem.state import Scales
from solver.transfer.problem.transfer import Transfer

MASS_ROUNDING = 1e-7  # of the starting mass


class DryMass(Limit):
    def rows(self, transfer: Transfer, scales: Scales, totals: Totals) -> list[Constraint]:
        """None for least propellant, whose answer is then the reason if the tank is too small."""
        if transfer.goal == "fuel":
            return []
        carried = 1 - transfer.spec.dry_mass_kg / transfer.spec.mass_kg
        return [(-math.inf, totals.spent * transfer.propellant(scales.delta_v) / carried - 1, 0.0)]

    def breach(self, flown: Flown) -> str | None:
        is_short = flown.flight.mass_kg[-1] < flown.spec.dry_mass_kg - MASS_ROUNDING * flown.spec.mass_kg
        return "ends below the dry mass" if is_short else None

    def binding_fields(self, flown: Flown) -> list[str]:
        return held_by("spacecraft.dry_mass_kg", flown.flight.mass_kg[-1], flown.spec.dry_mass_kg)
