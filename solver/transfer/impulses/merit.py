"""How a plan of impulses ranks before it is optimised."""

from typing import NamedTuple

import numpy as np

from solver.ocp.arrays import Bools, Floats
from solver.transfer.impulses.widening import burn_times, centroid_share
from solver.transfer.problem.transfer import Transfer

# A plan past a limit pays this many times its cost for each share of the limit, so that a grid with no plan inside
# the limits still gives the nearest.
EXCESS_PRICE = 20.0
BREVITY = 1e-7  # of the cost per radian; it settles ties
DARK_PRICE = 0.03  # about what moving a burn out of the shadow costs
LIMIT_ROUNDING = 1e-9


class Sketch(NamedTuple):
    """Arrays that broadcast together."""

    sizes: Floats  # with the impulses on one more axis
    flight_time: Floats  # from the first to the last
    waits: tuple[Floats, Floats]
    span: Floats
    lowest: Floats
    highest: Floats
    is_dark: Bools


def merit(transfer: Transfer, sketch: Sketch, is_on_time: bool = False) -> Floats:
    """Infinite where there is no such plan. An exact duration counts as a limit, unless `is_on_time`."""
    delta_v, duration = sketch.sizes.sum(axis=-1), sketch.flight_time + sum(sketch.waits)
    excesses = [transfer.floor / sketch.lowest - 1, sketch.highest / transfer.ceiling - 1]
    excesses.append(sketch.span / transfer.max_span - 1)
    cost = delta_v
    if transfer.goal != "fuel":
        duration, overlap = _with_burns(transfer, sketch)
        carried = -transfer.exhaust * np.log(transfer.spec.dry_mass_kg / transfer.spec.mass_kg)
        cost = duration if transfer.goal == "time" else sketch.span
        excesses += [overlap, delta_v / carried - 1]
    late = duration / transfer.max_time - 1
    excess = sum(np.maximum(x - LIMIT_ROUNDING, 0.0) for x in (*excesses, np.abs(late) if is_on_time else late))
    priced = cost * (1 + EXCESS_PRICE * excess + BREVITY * sketch.span + DARK_PRICE * sketch.is_dark)
    # Along one orbit a plan may cost nothing but its lateness, which takes about so many circular speeds to make up.
    return np.nan_to_num(priced + (np.abs(late) if is_on_time else 0.0), nan=np.inf, posinf=np.inf)


def _with_burns(transfer: Transfer, sketch: Sketch) -> tuple[Floats, Floats]:
    """The duration with each impulse widened about its centroid, and the share by which the burns then overlap."""
    times = burn_times(transfer, sketch.sizes, transfer.thrust)
    early = times * centroid_share(sketch.sizes / transfer.exhaust)
    outside = early[..., 0], times[..., -1] - early[..., -1]
    inside = times.sum(axis=-1) - sum(outside)
    ends = sum(np.maximum(wait, burn) for wait, burn in zip(sketch.waits, outside, strict=True))
    return np.maximum(sketch.flight_time, inside) + ends, inside / sketch.flight_time - 1
