"""`limits.max_duration_s` and `limits.duration_s`."""

import math

from solver.ocp.problem import Constraint
from solver.transfer.problem.limits.limit import Flown, Limit, Totals, held_by
from solver.transfer.problem.state import Scales
from solver.transfer.problem.transfer import Transfer

SAME_TIME = 1e-9  # two durations that differ by this share are one, but for rounding


class Duration(Limit):
    def rows(self, transfer: Transfer, scales: Scales, totals: Totals) -> list[Constraint]:
        if math.isinf(transfer.max_time):
            return []
        return [(0.0 if transfer.is_time_exact else -math.inf, totals.clock - transfer.max_time / scales.duration, 0.0)]

    def breach(self, flown: Flown) -> str | None:
        allowed_s = flown.spec.duration_s or flown.spec.max_duration_s or math.inf
        return "takes too long" if flown.time_s[-1] > allowed_s * (1 + SAME_TIME) else None

    def binding_fields(self, flown: Flown) -> list[str]:
        return held_by("limits.max_duration_s", flown.time_s[-1], flown.spec.max_duration_s)
