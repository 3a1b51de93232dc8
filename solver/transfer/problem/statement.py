"""A transfer as an optimal control problem: its goal, its end conditions and its limits, over a model."""

import math
from collections.abc import Callable
from functools import partial

from solver.astro.vectors import Scalar
from solver.ocp.arrays import Floats
from solver.ocp.problem import UNBOUNDED, Constraint, Ends, Model, Path, Problem, Range
from solver.transfer.problem.constants import constant_values, local_constants
from solver.transfer.problem.ends import arrival_rows, departure_rows, known_arrival, known_departure
from solver.transfer.problem.leaps import leaps_of
from solver.transfer.problem.limits import blackouts, limit_rows
from solver.transfer.problem.limits.limit import Totals
from solver.transfer.problem.state import CLOCK, SPENT, Scales
from solver.transfer.problem.transfer import Transfer

MISS_PRICE = 100.0  # the cost of missing an element by as much as the whole transfer changes it
CORNER_ROUNDING = 3e-3  # of the delta-v: the eccentricity below which the cheap stages blur a lone apsis
FINAL_ROUNDING = 1e-9
LEAST_MASS = 2e-3  # keeps the acceleration finite; the dry mass is judged apart
LEAST_P_OVER_FLOOR = 0.01  # keeps an iterate's root of p real


def statement(transfer: Transfer, scales: Scales, model: Model, horizon: Range, is_final: bool) -> Problem:
    """`horizon` is in true longitude, and a fixed anomaly takes the turn nearest to it.

    Only a final statement has true shadows and corners.
    """
    first, last = known_departure(transfer), known_arrival(transfer)
    start, end = (
        None if x[5] is None else nearest_turn(x[5], near) for x, near in ((first, horizon[0]), (last, horizon[1]))
    )
    rounding = FINAL_ROUNDING if is_final else CORNER_ROUNDING * scales.delta_v

    def totals(ends: Ends) -> Totals:
        return Totals(ends.final[SPENT], ends.final[CLOCK], (ends.end - ends.start) / scales.span)

    def boundary(ends: Ends) -> list[Constraint]:
        return [
            *departure_rows(transfer, [*ends.initial[:5], ends.start], rounding, first),
            *arrival_rows(transfer, [*ends.final[:5], ends.end], ends.final[CLOCK] * scales.duration, rounding, last),
            *limit_rows(transfer, scales, totals(ends)._replace(span=None)),
        ]

    return Problem(
        model=model,
        cost=lambda ends: goal_cost(transfer, totals(ends)),
        initial_state=[*first[:5], 0.0, 0.0],
        start=UNBOUNDED if start is None else (start, start),
        end=UNBOUNDED if end is None else (end, end),
        max_span=transfer.max_span,
        state_bounds=() if is_final else state_bounds(transfer, scales),
        boundary=boundary,
        constants=constant_values(transfer, scales),
        miss_penalty=miss_penalty(scales),
        blackouts=blackout_finder(transfer, scales) if is_final else None,
        clock=CLOCK,
        drop_idle=needless_waits(transfer),
        local_constants=local_constants(transfer, scales),
        leaps=leaps_of(transfer, scales, model),
    )


def blackout_finder(transfer: Transfer, scales: Scales) -> Callable[[Path], Floats] | None:
    return partial(blackouts, transfer, scales) if transfer.gates else None


def needless_waits(transfer: Transfer) -> tuple[bool, bool]:
    """Whether a coast at the start, and one at the end, would serve nothing."""
    may_skip = transfer.forces.is_two_body and not transfer.is_time_exact
    initial, target = transfer.initial, transfer.target
    is_free = initial.true_anomaly_rad is None and not (target.is_phased or target.turns)
    moves_along = target.is_spacecraft or (
        target.turns and target.node_local_time_h is None and transfer.forces.is_zonal
    )
    has_arrived = target.true_anomaly_rad is None and not (target.is_phased or target.turns)
    return may_skip and is_free, (may_skip and has_arrived) or (moves_along and not transfer.is_time_exact)


def miss_penalty(scales: Scales) -> float:
    return MISS_PRICE / min(scales.delta_v, 1.0)


def goal_cost(transfer: Transfer, totals: Totals) -> Scalar:
    return {"fuel": totals.spent, "time": totals.clock, "span": totals.span}[transfer.goal]


def state_bounds(transfer: Transfer, scales: Scales) -> list[Range]:
    most_spent = (1 - LEAST_MASS) / transfer.propellant(scales.delta_v)
    return [(LEAST_P_OVER_FLOOR * transfer.floor, math.inf), *[UNBOUNDED] * 4, (-math.inf, most_spent), UNBOUNDED]


def nearest_turn(longitude: float, near: float) -> float:
    return near + math.remainder(longitude - near, math.tau)
