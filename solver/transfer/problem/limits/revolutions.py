"""`limits.max_revolutions`."""

import math

from solver.ocp.problem import Constraint
from solver.transfer.problem.limits.limit import Flown, Limit, Totals, held_by
from solver.transfer.problem.state import Scales
from solver.transfer.problem.transfer import Transfer

ROUNDING_REVOLUTIONS = 1e-6


class Revolutions(Limit):
    def rows(self, transfer: Transfer, scales: Scales, totals: Totals) -> list[Constraint]:
        if totals.span is None or math.isinf(transfer.max_span):
            return []
        return [(-math.inf, totals.span - transfer.max_span / scales.span, 0.0)]

    def breach(self, flown: Flown) -> str | None:
        is_over = flown.revolutions > (flown.spec.max_revolutions or math.inf) + ROUNDING_REVOLUTIONS
        return "takes too many revolutions" if is_over else None

    def binding_fields(self, flown: Flown) -> list[str]:
        return held_by("limits.max_revolutions", flown.revolutions, flown.spec.max_revolutions)
