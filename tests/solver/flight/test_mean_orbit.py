import brahe
import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose

from solver.astro.bodies import BODIES
from solver.astro.elements import cartesian_to_classical, classical_to_cartesian, mean_anomaly_rad
from solver.astro.forces.force import Forces
from solver.astro.forces.oblateness import Oblateness
from solver.astro.mean_elements import ShortPeriodTerms
from solver.astro.units import Units
from solver.flight.mean_orbit import mean_state
from solver.flight.propagation import coast

EARTH = BODIES["earth"]
MU, J2 = EARTH.mu_km3_s2, Forces((Oblateness.of(EARTH),))
LEO, GTO = [7000, 0.01, 1.7, 0.3, 1.0, 2.0], [24_400, 0.72, 0.5, 4.0, 0.7, 0.9]


def with_mean_anomaly(elements):
    return np.array([*elements[:5], mean_anomaly_rad(elements[5], elements[1])], dtype=float)


def test_mean_elements_are_brahes_by_brouwer_and_lyddane():
    ours = with_mean_anomaly(cartesian_to_classical(*mean_state(*classical_to_cartesian(LEO, MU), EARTH, J2), MU))
    given = with_mean_anomaly(LEO) * [1e3, 1, 1, 1, 1, 1]
    theirs = brahe.state_koe_osc_to_mean(given, brahe.MeanElementMethod.BROUWER_LYDDANE, brahe.AngleFormat.RADIANS)
    assert abs(ours[0] - LEO[0]) > 5
    assert ours[0] == pytest.approx(theirs[0] / 1e3, abs=0.03)
    assert_allclose([*ours[1:4], ours[4:].sum()], [*theirs[1:4], theirs[4:].sum()], atol=5e-6)


@pytest.mark.parametrize("elements", [LEO, GTO])
def test_they_stay_put_along_a_coast_and_agree_with_first_order_theory(elements):
    flight = coast(EARTH, J2, *classical_to_cartesian(elements, MU), np.linspace(0, 30_000, 200))
    states = list(zip(flight.position_km[::40], flight.velocity_km_s[::40], strict=True))
    means = [mean_state(*state, EARTH, J2) for state in states]
    axes_km = [cartesian_to_classical(*mean, MU).semi_major_axis_km for mean in means]
    assert np.ptp(axes_km) < 1e-6 * elements[0]
    units = Units(MU, elements[0], np.eye(3))
    osculating = units.from_cartesian(*states[0])
    ripple = ca.DM(ShortPeriodTerms(osculating, osculating[5], J2.in_units(units)).over_time).full()[:, 0]
    assert_allclose(osculating[:5] - ripple, units.from_cartesian(*means[0])[:5], atol=5e-6)
