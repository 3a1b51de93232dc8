"""Mean elements."""

from functools import cache

import casadi as ca

from solver.astro.forces.force import ForceKinds, Forces, number_count
from solver.astro.mean_elements import ShortPeriodTerms, osculating
from solver.astro.orbit import Orbit
from solver.astro.vectors import Scalar, Vector, mix
from solver.flight.mean_orbit import mean_state
from solver.ocp.arrays import Floats
from solver.ocp.symbolic import column
from solver.transfer.problem.ends.view import View
from solver.transfer.problem.transfer import Transfer


class Mean(View):
    def applies(self, orbit: Orbit) -> bool:
        return orbit.is_mean

    def smooth(self, transfer: Transfer, orbit: Orbit, elements: Vector, time: Scalar) -> list[Scalar]:
        zonals = transfer.forces.zonals
        ripple = _ripple(zonals.kinds)(column(elements), zonals.numbers).nonzeros()
        return mix([1, -1], [elements, [*ripple, 0.0]])

    def exact(self, transfer: Transfer, orbit: Orbit, elements: Floats, time: float) -> Floats:
        units, spec = transfer.units, transfer.spec
        return units.from_cartesian(*mean_state(*units.to_cartesian(elements), spec.body, spec.forces))


@cache
def _ripple(kinds: ForceKinds) -> ca.Function:
    """Never inlined, so that it is differentiated once and not for each problem."""
    elements, numbers = ca.SX.sym("elements", 6), ca.SX.sym("numbers", number_count(kinds))
    ripple = ShortPeriodTerms(elements.nonzeros(), elements[5], Forces.from_numbers(kinds, numbers.nonzeros()))
    return ca.Function("ripple", [elements, numbers], [column(ripple.over_time)], {"cse": True, "never_inline": True})


@cache
def osculating_function(kinds: ForceKinds) -> ca.Function:
    """From elements that are a mean over true longitude, and a longitude. Likewise never inlined."""
    elements, numbers = ca.SX.sym("elements", 6), ca.SX.sym("numbers", number_count(kinds))
    found = osculating(elements.nonzeros(), elements[5], Forces.from_numbers(kinds, numbers.nonzeros()))
    return ca.Function("osculating", [elements, numbers], [column(found)], {"cse": True, "never_inline": True})
