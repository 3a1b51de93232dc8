"""A transfer as an optimal control problem over true longitude."""

import math
from functools import partial

from solver.astro.equinoctial import Place, Scalar
from solver.ocp.problem import UNBOUNDED, Constraint, Ends, Model, Problem, Range
from solver.transfer.ends import fixed_elements, other_rows, pinned_rows
from solver.transfer.problem.equations import Scales, constants
from solver.transfer.problem.state import CLOCK, LONGITUDE, SPENT, STATE_COUNT
from solver.transfer.problem.transfer import Transfer
from solver.transfer.shadow import shadows

MISS_PRICE = 100.0  # the cost of missing an element by as much as the whole transfer changes it
CORNER_ROUNDING = 3e-3  # of the delta-v: the eccentricity below which the cheap stages blur a lone apsis
LEAST_MASS = 2e-3  # keeps the acceleration finite; the dry mass is judged apart


def statement(transfer: Transfer, scales: Scales, model: Model, horizon: Range, is_final: bool) -> Problem:
    """`horizon` is in true longitude, and a fixed anomaly takes the turn nearest to it.

    Only a final statement has true shadows and corners.
    """
    first, last = fixed_elements(transfer, transfer.initial), fixed_elements(transfer, transfer.target)
    start = None if first[5] is None else nearest_turn(first[5], horizon[0])
    end = None if last[5] is None else nearest_turn(last[5] - transfer.aim_off[5], horizon[1])
    rounding, is_unbound = 1e-9 if is_final else CORNER_ROUNDING * scales.delta_v, model.state_count > STATE_COUNT

    def longitudes(ends: Ends) -> tuple[Scalar, Scalar]:
        return (ends.initial[LONGITUDE], ends.final[LONGITUDE]) if is_unbound else (ends.start, ends.end)

    def boundary(ends: Ends) -> list[Constraint]:
        departure, arrival = longitudes(ends)
        flown = [planned + off for planned, off in zip([*ends.final[:5], arrival], transfer.aim_off, strict=True)]
        rows = [
            *other_rows(transfer, transfer.initial, Place(ends.initial, departure), True, rounding),
            *other_rows(transfer, transfer.target, Place(flown, flown[5]), True, rounding),
            *pinned_rows(last, flown),
            *limit_rows(transfer, scales, ends.final[SPENT], ends.final[CLOCK]),
        ]
        if is_unbound:
            rows.append((-math.inf, arrival - departure, min(transfer.max_span, 100 * scales.span)))
            rows += [] if end is None else [(end, arrival, end)]
        return rows

    def cost(ends: Ends) -> Scalar:
        departure, arrival = longitudes(ends)
        return goal_cost(transfer, ends.final[SPENT], ends.final[CLOCK], (arrival - departure) / scales.span)

    spec = transfer.spec
    may_skip_wait = not (spec.j2 or transfer.is_time_exact)
    return Problem(
        model=model,
        cost=cost,
        initial_state=[*first[:5], 0.0, 0.0, *[start] * is_unbound],
        start=UNBOUNDED if start is None or is_unbound else (start, start),
        end=UNBOUNDED if end is None or is_unbound else (end, end),
        max_span=math.inf if is_unbound else transfer.max_span,
        state_bounds=() if is_final else state_bounds(transfer, scales),
        boundary=boundary,
        constants=constants(transfer, scales),
        miss_penalty=miss_penalty(scales),
        blackouts=partial(shadows, transfer, scales.duration) if is_final and spec.eclipses else None,
        clock=CLOCK,
        drop_idle=(
            may_skip_wait and transfer.initial.true_anomaly_rad is None,
            may_skip_wait and transfer.target.true_anomaly_rad is None,
        ),
    )


def miss_penalty(scales: Scales) -> float:
    return MISS_PRICE / min(scales.delta_v, 1.0)


def goal_cost(transfer: Transfer, spent: Scalar, clock: Scalar, span: Scalar) -> Scalar:
    return {"fuel": spent, "time": clock, "span": span}[transfer.goal]


def limit_rows(transfer: Transfer, scales: Scales, spent: Scalar, clock: Scalar) -> list[Constraint]:
    """The duration, and the dry mass where the goal does not already save propellant."""
    rows: list[Constraint] = []
    if math.isfinite(transfer.max_time):
        rows.append((0.0 if transfer.is_time_exact else -math.inf, clock - transfer.max_time / scales.duration, 0.0))
    if transfer.goal != "fuel":
        carried = 1 - transfer.spec.dry_mass_kg / transfer.spec.mass_kg
        rows.append((-math.inf, spent * transfer.propellant(scales.delta_v) / carried - 1, 0.0))
    return rows


def state_bounds(transfer: Transfer, scales: Scales) -> list[Range]:
    most_spent = (1 - LEAST_MASS) / transfer.propellant(scales.delta_v)
    return [(0.01 * transfer.floor, math.inf), *[UNBOUNDED] * 4, (-math.inf, most_spent), UNBOUNDED]


def nearest_turn(longitude: float, near: float) -> float:
    return near + math.remainder(longitude - near, math.tau)
