"""Relates mean and osculating elements to first order in the forces, as CasADi expressions. μ is 1."""

import math
from functools import cache

import casadi as ca
import numpy as np

from solver.astro.equinoctial import EquinoctialPoint
from solver.astro.forces.force import ForceKinds, Forces, number_count
from solver.astro.vectors import Scalar, Vector, mix

# Per radian, the rates from J2 are trigonometric polynomials of degree five, and near a circle those from J6 are of
# degree seven. So this many samples are exact.
J2_SAMPLES, ZONAL_SAMPLES = 12, 16


@cache
def _integral_weights(count: int) -> list[float]:
    """Return the weights on even samples of a periodic function that give its zero-mean integral at the first one."""
    orders = np.arange(1, count // 2)
    return (-np.sin(np.outer(np.arange(count) * math.tau / count, orders)) @ (2 / count / orders)).tolist()


@cache
def _rates_per_radian(kinds: ForceKinds) -> ca.Function:
    """Return the elements' rates as a CasADi function, which is copied faster than its terms are built in Python."""
    elements, longitude = ca.SX.sym("elements", 5), ca.SX.sym("longitude")
    numbers = ca.SX.sym("forces", number_count(kinds))
    place, forces = EquinoctialPoint(elements.nonzeros(), longitude), Forces.from_numbers(kinds, numbers.nonzeros())
    rates = place.rates([place.time_per_radian() * pull for pull in forces.local_acceleration(place.site())])
    return ca.Function("rates", [elements, longitude, numbers], [ca.vertcat(*rates)])


class ShortPeriodTerms:
    """The short-period terms that the zonals put into (p, f, g, h, k), at one longitude of an orbit."""

    def __init__(self, elements: Vector, longitude: Scalar, forces: Forces) -> None:
        zonals = forces.zonals
        count = J2_SAMPLES if len(zonals.members) < 2 else ZONAL_SAMPLES
        longitudes = [longitude + i * math.tau / count for i in range(count)]
        self._points = [EquinoctialPoint(elements, x) for x in longitudes]
        rates, numbers = _rates_per_radian(zonals.kinds), ca.vertcat(*zonals.numbers)
        self._rates = [rates(ca.vertcat(*elements[:5]), x, numbers).nonzeros() for x in longitudes]

    @property
    def over_longitude(self) -> list[Scalar]:
        """The terms whose mean over true longitude is zero, as in the averaged equations."""
        return mix(_integral_weights(len(self._rates)), self._rates)

    @property
    def over_time(self) -> list[Scalar]:
        """The terms whose mean over time is zero, as in a request's mean elements."""
        leads = [x.time_lead() / x.mean_time_per_radian() for x in self._points]
        weights = [(lead - leads[0]) / len(leads) for lead in leads]  # from an integral by parts
        return mix([1, 1], [self.over_longitude, mix(weights, self._rates)])


def osculating(mean: Vector, longitude: Scalar, forces: Forces) -> list[Scalar]:
    """Return the osculating (p, f, g, h, k) at a longitude, given their mean over true longitude."""
    if forces.zonals.is_two_body:
        return list(mean[:5])
    return mix([1, 1], [mean[:5], ShortPeriodTerms(mean, longitude, forces).over_longitude])


def steady_rates(place: EquinoctialPoint, forces: Forces, rise: Scalar, mass: Scalar) -> list[Scalar]:
    """Return the elements' rates per radian under the forces' `steady_acceleration`. `rise` is `Secular.rise`."""
    site = place.site(mass=mass)
    pulls = forces.steady_acceleration(site._replace(radius=site.radius * (1 + rise)))
    return place.rates([place.time_per_radian() * pull for pull in pulls])
