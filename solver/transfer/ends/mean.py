"""First-order conversions between mean and osculating elements, as CasADi functions for the end conditions."""

from functools import cache

import casadi as ca

from solver.astro.forces.force import ForceKinds, Forces, number_count
from solver.astro.mean_elements import ShortPeriodTerms, osculating
from solver.astro.vectors import Scalar, Vector, mix
from solver.ocp.symbolic import column

DIFFERENTIATED_ONCE = {"cse": True, "never_inline": True}  # and not again within each problem


def mean_over_time(elements: Vector, zonals: Forces) -> list[Scalar]:
    """Return the mean (p, f, g, h, k) as a request defines them, and L unchanged, from osculating ones."""
    terms = _short_period_function(zonals.kinds)(column(elements), zonals.numbers).nonzeros()
    return mix([1, -1], [elements, [*terms, 0.0]])


@cache
def _short_period_function(kinds: ForceKinds) -> ca.Function:
    elements, numbers = ca.SX.sym("elements", 6), ca.SX.sym("numbers", number_count(kinds))
    terms = ShortPeriodTerms(elements.nonzeros(), elements[5], Forces.from_numbers(kinds, numbers.nonzeros()))
    return ca.Function("short_period", [elements, numbers], [column(terms.over_time)], DIFFERENTIATED_ONCE)


@cache
def osculating_function(kinds: ForceKinds) -> ca.Function:
    """Build the function from the averaged problem's (p, f, g, h, k) and a longitude to the osculating ones."""
    elements, numbers = ca.SX.sym("elements", 6), ca.SX.sym("numbers", number_count(kinds))
    found = osculating(elements.nonzeros(), elements[5], Forces.from_numbers(kinds, numbers.nonzeros()))
    return ca.Function("osculating", [elements, numbers], [column(found)], DIFFERENTIATED_ONCE)
