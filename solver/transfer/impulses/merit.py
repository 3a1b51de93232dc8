"""Ranks plans of impulses on a grid, before any is optimised."""

from typing import NamedTuple

import numpy as np

from solver.ocp.arrays import Bools, Floats
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.widening import burn_times, centroid_share
from solver.transfer.problem.objective import Totals
from solver.transfer.problem.transfer import Transfer

# A plan past a limit pays this many times its cost for each share of the limit, so that a grid with no plan inside
# the limits still gives the nearest.
EXCESS_PRICE = 20.0
BREVITY = 1e-7  # of the cost per radian; it settles ties
MASKED_PRICE = 0.03  # of the cost: about what moving a burn out of the shadow costs
LIMIT_ROUNDING = 1e-9

Seed = tuple[float, Chain]  # a plan from a grid, after its merit


class GridPlans(NamedTuple):
    """The figures of many plans, as arrays that broadcast together."""

    sizes: Floats  # of the impulses, which are on one more axis
    flight_time: Floats  # from the first impulse to the last
    waits: tuple[Floats, Floats]
    span: Floats
    lowest: Floats
    highest: Floats
    is_masked: Bools


def merit(transfer: Transfer, plans: GridPlans, is_on_time: bool = False) -> Floats:
    """Return the costs with their penalties, infinite where there is no plan. `is_on_time` also prices earliness."""
    delta_v, duration = plans.sizes.sum(axis=-1), plans.flight_time + sum(plans.waits)
    excesses = [transfer.floor / plans.lowest - 1, plans.highest / transfer.ceiling - 1]
    excesses.append(plans.span / transfer.max_span - 1)
    if not transfer.objective.prices_propellant:  # Then only the engine and the tank limit the impulses.
        duration, overlap = _with_burns(transfer, plans)
        carried = -transfer.exhaust * np.log(transfer.spec.dry_mass_kg / transfer.spec.mass_kg)
        excesses += [overlap, delta_v / carried - 1]
    cost, late = transfer.objective.cost(Totals(delta_v, duration, plans.span)), duration / transfer.max_time - 1
    excess = sum(np.maximum(x - LIMIT_ROUNDING, 0.0) for x in (*excesses, np.abs(late) if is_on_time else late))
    priced = cost * (1 + EXCESS_PRICE * excess + BREVITY * plans.span + MASKED_PRICE * plans.is_masked)
    # Along one orbit a plan may cost nothing but its lateness, which takes about so many circular speeds to make up.
    return np.nan_to_num(priced + (np.abs(late) if is_on_time else 0.0), nan=np.inf, posinf=np.inf)


def _with_burns(transfer: Transfer, plans: GridPlans) -> tuple[Floats, Floats]:
    """Return the duration with each impulse widened about its centroid, and the share by which the burns overlap."""
    times = burn_times(transfer, plans.sizes)
    early = times * centroid_share(plans.sizes / transfer.exhaust)
    outside = early[..., 0], times[..., -1] - early[..., -1]
    inside = times.sum(axis=-1) - sum(outside)
    ends = sum(np.maximum(wait, burn) for wait, burn in zip(plans.waits, outside, strict=True))
    return np.maximum(plans.flight_time, inside) + ends, inside / plans.flight_time - 1
