"""The solver's objects on their own: layouts, parameters, objectives, formulations and targets."""

import math
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from app.examples import EXAMPLES
from solver.flight.arrival import target_path
from solver.ocp.arrays import evaluate
from solver.ocp.symbolic import symbolic
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.canonical import canonical
from solver.transfer.dynamics.cartesian import Cartesian
from solver.transfer.dynamics.equinoctial import Equinoctial
from solver.transfer.dynamics.layout import CARTESIAN, EQUINOCTIAL, Layout
from solver.transfer.dynamics.parameters import Physics
from solver.transfer.ends.escape import Escape
from solver.transfer.ends.rendezvous import Rendezvous
from solver.transfer.ends.slot import Slot
from solver.transfer.ends.target import Target
from solver.transfer.problem.objective import MINIMUM_FUEL, MINIMUM_SPAN, MINIMUM_TIME, Totals
from solver.transfer.problem.transfer import Scales
from solver.transfer.stages.sampled_path import cartesian_rows
from tests.support.cases import DATED

SCALES = Scales(delta_v=0.4, duration=9.0, span=7.0, thrust=0.03)


def transfer_of(request=DATED, **changes):
    return canonical(resolve(parse_request(request | changes)))


def violation(rows):
    values = [(low, float(ca.evalf(ca.SX(value))), high) for low, value, high in rows]
    return max(max(low - value, value - high) for low, value, high in values)


def test_a_layout_names_its_parts_and_keeps_them_in_place_when_it_is_extended():
    layout = Layout().extended(position=2, time=1).extended(dose=1)
    assert (layout.position, layout.time, layout.dose, len(layout)) == (slice(0, 2), 2, 3, 4)
    assert layout.packed(None, dose=5, position=[1, 2]) == [1, 2, None, 5]
    assert layout.unpacked([1, 2, 3, 4]) == {"position": [1, 2], "time": 3, "dose": 4}
    with pytest.raises(ValueError, match="two parts named time"):
        layout.extended(time=1)
    with pytest.raises(AttributeError, match="no part named tiem"):
        layout.packed(tiem=1)


def test_parameters_are_read_back_by_name():
    transfer = transfer_of(EXAMPLES["j2-and-eclipses"])
    physics = Physics.of(transfer, EQUINOCTIAL, pair=2, single=1)
    values = physics.values(transfer, SCALES, single=7.0, pair=[5.0, 6.0])
    named = physics.named([*values, "appended by a limit"])
    assert len(values) == physics.size
    assert named.own == {"pair": [5.0, 6.0], "single": 7.0}
    assert (named.engine, named.masks, named.forces.numbers) == (
        transfer.spec.engine,
        transfer.masks,
        transfer.forces.numbers,
    )
    assert (named.figures.thrust, named.figures.time_scale, named.figures.floor) == (0.03, 9.0, transfer.floor)


def test_transfers_that_differ_only_in_their_numbers_share_a_model():
    other = transfer_of(spacecraft={"mass_kg": 50, "max_thrust_n": 3, "isp_s": 220})
    models = [Equinoctial().problem(x, SCALES, (0.0, 1.0)).model for x in (transfer_of(), other)]
    assert models[0] is models[1]


def test_each_objective_picks_its_own_total_and_expects_its_own_span():
    assert [x.cost(Totals(1, 2, 3)) for x in (MINIMUM_FUEL, MINIMUM_TIME, MINIMUM_SPAN)] == [1, 2, 3]
    transfer = transfer_of(spacecraft=DATED["spacecraft"] | {"max_thrust_n": 20}, limits={"max_revolutions": 90})
    assert transfer.expected_span == pytest.approx(90 * math.tau)
    assert replace(transfer, objective=MINIMUM_TIME).expected_span == pytest.approx(transfer.least_span)


@pytest.mark.parametrize("model", [{}, {"j2": True, "third_bodies": ["moon"]}])
def test_both_formulations_give_the_same_motion_under_thrust(model):
    transfer, longitude, direction = transfer_of(model=model), np.array([0.7]), np.array([[0.36, 0.8, -0.48]])
    elements = np.array([EQUINOCTIAL.packed(elements=[0.9, 0.1, -0.2, 0.05, 0.1], propellant=0.3, time=0.2)])
    rows = cartesian_rows(*Equinoctial().motion(elements, longitude), propellant=[0.3], time=[0.2], angle=[0.0])
    inertial = Equinoctial().to_inertial(elements, longitude, direction)
    assert Cartesian().to_local(rows, longitude, inertial) == pytest.approx(direction)

    def changes_in_time(formulation, states, steering):
        problem = formulation.problem(transfer, SCALES, (0.0, 1.0))
        point = states, [1.0, *steering[0]], longitude, problem.constants_at(longitude, states)
        rates, layout = evaluate(symbolic(problem.model).rates, 1, *point)[0], formulation.layout
        before, after = (formulation.elements(states + x * rates, longitude + x) for x in (-1e-6, 1e-6))
        return np.append((after - before) / 2e-6, rates[0, layout.propellant]) / rates[0, layout.time]

    assert rows.shape == (1, len(CARTESIAN))
    expected = changes_in_time(Cartesian(), rows, inertial)
    assert changes_in_time(Equinoctial(), elements, direction) == pytest.approx(expected, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(
    ("target", "kind", "moves", "can_be_waited_on"),
    [
        ({"altitude_km": 9000, "inclination_deg": 20}, Target, False, True),
        ({"periapsis_altitude_km": -50}, Target, False, False),
        ({"c3_km2_s2": 2}, Escape, False, False),
        ({"altitude_km": 35786, "inclination_deg": 0, "longitude_deg": 10}, Slot, True, False),
        ({"position_km": [9000, 0, 0], "velocity_km_s": [0, 6, 3], "moving": True}, Rendezvous, True, False),
    ],
)
def test_each_kind_of_target_has_its_class(target, kind, moves, can_be_waited_on):
    found = transfer_of(target_orbit=target).target
    assert (type(found), found.moves, found.can_be_waited_on) == (kind, moves, can_be_waited_on)
    assert not found.at_rest().moves


@pytest.mark.parametrize(
    "target",
    [
        {"periapsis_altitude_km": 1000, "apoapsis_altitude_km": 5000, "inclination_deg": 40, "arg_periapsis_deg": 70},
        {"apoapsis_altitude_km": 5000, "inclination_deg": 40, "raan_deg": 30},
        {"eccentricity": 0.2, "true_anomaly_deg": 100},
    ],
)
def test_a_target_s_rows_hold_just_where_its_miss_vanishes(target):
    transfer = transfer_of(target_orbit=target)
    eccentricity = target.get("eccentricity", 4000 / (6000 + 2 * 6378.137))
    on_target = np.array([3000 + 6378.137, eccentricity, *np.radians([40, 30, 70, 100])])
    for classical, is_met in ((on_target, True), (on_target * [1, 1.01, 1, 1, 1, 1], False)):
        elements = transfer.units.from_classical(classical)
        measures = (
            violation(transfer.target.rows(elements.tolist(), 1.0, 0.0)),
            transfer.target.miss(*transfer.units.to_cartesian(elements), 1.0),
        )
        assert [x < 1e-9 for x in measures] == [is_met, is_met]


def test_a_spacecraft_meets_its_own_rows_once_they_are_made_exact_and_not_at_another_time():
    state = {"position_km": [7500, 0, 0], "velocity_km_s": [0, 6.5, 3.6], "moving": True}
    transfer = transfer_of(target_orbit=state, model={"zonal_degree": 4})
    time, units = 40.0, transfer.units
    elements = units.from_cartesian(*target_path(transfer.spec, np.array([time * units.time_s])))[0]
    exact = transfer.target.made_exact(elements, time)
    assert (
        violation(exact.rows(elements.tolist(), time, 0.0))
        < 1e-10
        < violation(transfer.target.rows(elements.tolist(), time, 0.0))
    )
    assert violation(exact.rows(elements.tolist(), time + 0.1, 0.0)) > 0.05
