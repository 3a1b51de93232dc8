from dataclasses import dataclass
from itertools import pairwise

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from solver.astro.bodies import BODIES, G0_KM_S2
from solver.astro.elements import cartesian_to_classical, classical_to_cartesian
from solver.astro.engine import Engine, Output
from solver.astro.forces.force import Forces
from solver.astro.forces.oblateness import Oblateness
from solver.flight.propagation import BurnTable, FlightError, coast, fly
from solver.flight.spline import spline_pieces

EARTH = BODIES["earth"]
START = classical_to_cartesian([9000, 0.2, 0.9, 1, 2, 0.5], EARTH.mu_km3_s2)


def table(time_s, throttle=1.0, direction=(0.0, 1.0, 0.0)):
    return BurnTable(np.array(time_s, float), np.full(len(time_s), throttle), np.tile(direction, (len(time_s), 1)))


def kepler_time_s(anomaly, axis_km, eccentricity, mu):
    beta = eccentricity / (1 + np.sqrt(1 - eccentricity**2))
    eccentric = anomaly - 2 * np.arctan(beta * np.sin(anomaly) / (1 + beta * np.cos(anomaly)))
    return (eccentric - eccentricity * np.sin(eccentric)) * np.sqrt(axis_km**3 / mu)


def test_splines_of_any_length_match_scipys():
    rng = np.random.default_rng(1)
    counts = np.array([2, 3, 4, 2, 5, 30, 3])
    knots, values = np.cumsum(10 ** rng.uniform(-1, 2, counts.sum())), rng.normal(size=(counts.sum(), 3))
    pieces = spline_pieces(knots, values, counts)
    for rows in np.split(np.arange(counts.sum()), np.cumsum(counts)[:-1]):
        expected = np.moveaxis(CubicSpline(knots[rows], values[rows]).c[::-1], 0, 1)
        assert_allclose(pieces[rows[:-1]], expected, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("name", BODIES)
@pytest.mark.parametrize("eccentricity", [0.001, 0.7, 0.97])
def test_a_coast_keeps_its_elements_and_finds_its_apsides_between_rows(name, eccentricity):
    body = BODIES[name]
    axis_km = 1.1 * body.radius_km / (1 - eccentricity)
    anomaly = 0.1 + np.linspace(0, 40 * np.pi, 20 * 32 + 1)
    time_s = kepler_time_s(anomaly, axis_km, eccentricity, body.mu_km3_s2)
    start = classical_to_cartesian([axis_km, eccentricity, 2.5, 1, 2, anomaly[0]], body.mu_km3_s2)
    flight = coast(body, Forces(), *start, time_s - time_s[0])
    found = cartesian_to_classical(flight.position_km, flight.velocity_km_s, body.mu_km3_s2)
    assert_allclose(found.semi_major_axis_km, axis_km, rtol=1e-9)
    assert_allclose(found.eccentricity, eccentricity, atol=1e-9, rtol=0)
    assert_allclose(np.exp(1j * found.true_anomaly_rad), np.exp(1j * anomaly), atol=1e-6, rtol=0)
    assert flight.lowest_radius_km == pytest.approx(axis_km * (1 - eccentricity), rel=1e-7)
    assert flight.highest_radius_km == pytest.approx(axis_km * (1 + eccentricity), rel=1e-7)


def test_j2_keeps_the_energy_and_turns_a_sun_synchronous_node():
    mu, time_s = EARTH.mu_km3_s2, np.linspace(0, 5 * 86400, 2400)
    start = classical_to_cartesian([7078.137, 0, np.radians(98.19), 1, 0, np.pi / 4], mu)
    flight = coast(EARTH, Forces((Oblateness.of(EARTH),)), *start, time_s)
    radius = np.linalg.norm(flight.position_km, axis=1)
    legendre = 1.5 * (flight.position_km[:, 2] / radius) ** 2 - 0.5
    potential = -mu / radius * (1 - EARTH.j2 * (EARTH.radius_km / radius) ** 2 * legendre)
    energy = (flight.velocity_km_s**2).sum(axis=1) / 2 + potential
    assert_allclose(energy, energy[0], rtol=1e-10)
    node = cartesian_to_classical(flight.position_km, flight.velocity_km_s, mu).raan_rad
    assert np.polyfit(time_s, node, 1)[0] * 365.2422 * 86400 == pytest.approx(2 * np.pi, rel=5e-3)


@dataclass(frozen=True)
class FadingEngine(Engine):
    """Its thrust falls with time and with distance, and its flow with the mass, each by a law of its own."""

    half_life_s: float
    reach_km: float

    def output(self, at):
        return Output(self.reach_km / at.radius_km / (1 + at.time_s / self.half_life_s), (at.mass_kg / 500) ** 2)


@pytest.mark.parametrize(
    ("engine", "shares"),
    [
        (Engine(100, 300), lambda t, mass, radius: (1, 1)),
        (FadingEngine(100, 300, 4000, 7000), lambda t, mass, radius: (2.8e7 / (radius * (4000 + t)), mass**2 / 25e4)),
        (FadingEngine(100, 300, 200, 9000), lambda t, mass, radius: (1.8e6 / (radius * (200 + t)), mass**2 / 25e4)),
    ],
    ids=["constant", "fading", "the same class with other fields"],
)
def test_burns_match_an_adaptive_integration_of_the_same_tables(engine, shares):
    rng = np.random.default_rng(2)
    burns = []
    for rows in ([0, 300], [900, 1000, 1700], [1700, 1800, 2500, 2600], np.linspace(5000, 9000, 12)):
        direction = rng.normal([0, 2, 0], 0.7, (len(rows), 3))
        direction /= np.linalg.norm(direction, axis=1)[:, None]
        burns.append(BurnTable(np.array(rows, float), rng.uniform(0, 1, len(rows)), direction))
    time_s = np.unique(np.concatenate([np.linspace(0, 10_000, 14), *(burn.time_s for burn in burns)]))
    flight = fly(EARTH, Forces(), engine, *START, 500, burns, time_s)

    def rates(t, state, burn, spline):
        position, velocity = state[:3], state[3:6]
        gravity = -EARTH.mu_km3_s2 * position / np.linalg.norm(position) ** 3
        if burn is None:
            return [*velocity, *gravity, 0, 0]
        normal = np.cross(position, velocity)
        axes = np.array([axis / np.linalg.norm(axis) for axis in (position, np.cross(normal, position), normal)])
        thrust_kn, direction = 0.1 * np.interp(t, burn.time_s, burn.throttle), spline(t) @ axes
        thrust_share, flow_share = shares(t, state[6], np.linalg.norm(position))
        size = thrust_share * thrust_kn / state[6]
        push = size * direction / np.linalg.norm(direction)
        return [*velocity, *(gravity + push), -flow_share * thrust_kn / (300 * G0_KM_S2), 1e3 * size]

    states = [np.concatenate([*START, [500, 0]])]
    for span in pairwise(time_s):
        burn = next((burn for burn in burns if burn.time_s[0] <= span[0] < burn.time_s[-1]), None)
        spline = burn and CubicSpline(burn.time_s, burn.direction_rtn)
        states.append(
            solve_ivp(rates, span, states[-1], "DOP853", args=(burn, spline), rtol=1e-13, atol=1e-13).y[:, -1]
        )
    expected = np.array(states)
    assert_allclose(flight.position_km, expected[:, :3], atol=1e-6, rtol=0)
    assert_allclose(flight.velocity_km_s, expected[:, 3:6], atol=1e-9, rtol=0)
    assert_allclose(flight.mass_kg, expected[:, 6], rtol=1e-12)
    assert_allclose(flight.delta_v_m_s, expected[:, 7], atol=1e-6, rtol=0)


def test_a_constant_engine_gains_the_delta_v_of_the_rocket_equation():
    flight = fly(EARTH, Forces(), Engine(100, 300), *START, 500, [table([100, 6000])], np.array([0, 100, 6000, 7000]))
    assert_allclose(flight.mass_kg, 500 - 100 / (300 * 9.80665) * np.array([0, 0, 5900, 5900]), rtol=1e-13)
    assert_allclose(flight.delta_v_m_s, 300 * 9.80665 * np.log(500 / flight.mass_kg), rtol=1e-10)


class RoundaboutOblateness(Oblateness):
    """J2 again, by way of an instruction that has no machine code."""

    def flight_acceleration(self, motion):
        return [ca.erfinv(ca.erf(component)) for component in super().flight_acceleration(motion)]


def test_a_force_that_cannot_be_compiled_still_flies(caplog):
    time_s = np.linspace(0, 9000, 40)
    plain, roundabout, without = (
        coast(EARTH, Forces(members), *START, time_s).position_km
        for members in ((Oblateness.of(EARTH),), (RoundaboutOblateness.of(EARTH),), ())
    )
    assert_allclose(roundabout, plain, atol=1e-6, rtol=0)
    assert np.abs(without - plain).max() > 10
    assert "no machine code" in caplog.text


def test_a_coarse_grid_gives_the_same_flight():
    fine, coarse = (
        fly(
            EARTH,
            Forces((Oblateness.of(EARTH),)),
            Engine(1, 2000),
            *START,
            500,
            [table([0, 3e5])],
            np.linspace(0, 3e5, rows),
        )
        for rows in (2000, 2)
    )
    assert coarse.position_km.shape == (2, 3)
    assert_allclose(coarse.position_km[-1], fine.position_km[-1], atol=1e-3, rtol=0)
    assert coarse.highest_radius_km == pytest.approx(fine.highest_radius_km, rel=1e-7)


def test_a_flight_of_no_duration_is_its_start():
    flight = coast(EARTH, Forces(), *START, np.zeros(1))
    assert_allclose([flight.position_km[0], flight.velocity_km_s[0]], START, rtol=0)
    assert flight.lowest_radius_km == flight.highest_radius_km == pytest.approx(np.linalg.norm(START[0]))


@pytest.mark.parametrize(
    ("burns", "time_s", "words"),
    [
        ([], [0, 2, 2], "rise strictly"),
        ([table([0, 5])], [0, 4, 10], "every row"),
        ([table([0, 11])], [0, 10], "every row"),
        ([table([0])], [0, 10], "two rows"),
        ([table([0, 6]), table([5, 10])], [0, 5, 6, 10], "overlap"),
        ([table([0, 10], throttle=np.nan)], [0, 10], "not finite"),
        ([table([0, 1e5])], [0, 1e5], "whole mass"),
        ([table([0, 10], direction=(0.0, 0.0, 0.0))], [0, 10], "cannot be followed"),
    ],
)
def test_a_plan_that_cannot_be_flown_says_why(burns, time_s, words):
    with pytest.raises(FlightError, match=words):
        fly(EARTH, Forces(), Engine(100, 300), *START, 500, burns, np.array(time_s, float))


def test_a_fall_into_the_centre_ends():
    with pytest.raises(FlightError, match="centre"):
        coast(EARTH, Forces(), [7000, 0, 0], [0, 1e-9, 0], np.linspace(0, 3000, 30))
