import math
from dataclasses import replace

import numpy as np
import pytest

from solver.astro import bounds
from solver.astro.bodies import BODIES, G0_KM_S2
from solver.astro.elements import angle_between_rad, cartesian_to_classical, classical_to_cartesian
from solver.astro.engine import Engine
from solver.astro.forces.force import Forces
from solver.astro.forces.oblateness import Oblateness
from solver.astro.orbit import Orbit
from solver.flight.propagation import BurnTable, fly

EARTH = BODIES["earth"]
MU = EARTH.mu_km3_s2
SIZES = ("semi_major_axis_km", "eccentricity", "periapsis_radius_km", "apoapsis_radius_km")


def orbit(low_km, high_km, *angles_deg):
    angles = [None if angle is None else math.radians(angle) for angle in angles_deg or [0]]
    return Orbit((low_km + high_km) / 2, (high_km - low_km) / (high_km + low_km), low_km, high_km, *angles)


def orbit_of(position_km, velocity_km_s):
    a, e, *angles = map(float, cartesian_to_classical(position_km, velocity_km_s, MU))
    return Orbit(a, e, a * (1 - e), a * (1 + e), *angles)


def looser_forms(target):
    """The target, and each way to fix less of it."""
    for kept in (SIZES, (), *zip(SIZES)):
        sized = replace(target, **{name: None for name in SIZES if name not in kept})
        yield from (sized, replace(sized, raan_rad=None), replace(sized, raan_rad=None, inclination_rad=None))


def speed(radius_km, axis_km):
    return math.sqrt(MU * (2 / radius_km - 1 / axis_km))


def test_the_estimate_is_edelbaums_between_circles():
    # Chobotov, Orbital Mechanics, chapter 14: 7000 km at 28.5° to GEO.
    found = bounds.estimated_delta_v_km_s(orbit(7000, 7000, 28.5), orbit(42166, 42166), MU)
    assert found == pytest.approx(5.78378, abs=1e-4)


def test_no_chain_of_impulses_beats_the_bound():
    rng = np.random.default_rng(1)
    closest = []
    while len(closest) < 250:
        eccentricity = rng.choice([0, rng.uniform(0, 0.95)])
        elements = [8000 / (1 - eccentricity), eccentricity, *rng.uniform(0, [3.14, 6.28, 6.28])]
        path, spent = [orbit_of(*classical_to_cartesian([*elements, 0], MU))], 0.0
        for _ in range(rng.integers(1, 4)):
            # Impulses along the axes at an apsis are the efficient ones, which come nearest to the bound.
            position, velocity = classical_to_cartesian([*elements, rng.choice([0, np.pi, rng.uniform(0, 6.28)])], MU)
            kick = [velocity, np.cross(position, velocity), rng.normal(size=3)][rng.integers(3)]
            size = 10 ** rng.uniform(-3, 0.5)
            path.append(orbit_of(position, velocity + rng.choice([-size, size]) * kick / np.linalg.norm(kick)))
            spent, last = spent + size, path[-1]
            if last.eccentricity >= 1:
                break
            elements = [last.semi_major_axis_km, last.eccentricity, last.inclination_rad, last.raan_rad]
            elements.append(last.arg_periapsis_rad)
        else:
            floor_km = min(each.periapsis_radius_km for each in path)
            least = max(
                bounds.least_delta_v_km_s(path[0], end, EARTH.mu_km3_s2, floor_km, Forces())
                for end in looser_forms(path[-1])
            )
            closest.append(least / spent)
    assert 0.99 < max(closest) <= 1 + 1e-9


def two_impulses_km_s(initial, target):
    """From periapsis to apoapsis, with the whole plane change at the top."""
    low, high = initial.periapsis_radius_km, target.apoapsis_radius_km
    before, after = speed(high, (low + high) / 2), speed(high, target.semi_major_axis_km)
    top = math.sqrt(before**2 + after**2 - 2 * before * after * math.cos(bounds.plane_change_rad(initial, target)))
    return abs(speed(low, (low + high) / 2) - speed(low, initial.semi_major_axis_km)) + top


def test_no_hohmann_or_biparabolic_transfer_beats_the_bound():
    rng = np.random.default_rng(2)
    for _ in range(200):
        initial, target = (orbit(*sorted(7000 * 50 ** rng.random(2)), 180 * rng.random() ** 3) for _ in range(2))
        lows_km = [initial.periapsis_radius_km, target.periapsis_radius_km]
        escapes = sum(
            speed(end.periapsis_radius_km, math.inf) - speed(end.periapsis_radius_km, end.semi_major_axis_km)
            for end in (initial, target)
        )
        least = bounds.least_delta_v_km_s(initial, target, EARTH.mu_km3_s2, min(lows_km), Forces())
        assert 0 < least <= min(escapes, two_impulses_km_s(initial, target))


@pytest.mark.parametrize("forces", [Forces(), Forces((Oblateness.of(EARTH),))])
def test_no_flown_burn_beats_the_bounds(forces):
    rng = np.random.default_rng(3)
    for _ in range(25):
        eccentricity, thrust_n = rng.choice([0, rng.uniform(0, 0.7)]), 10 ** rng.uniform(-3, 1)
        start = classical_to_cartesian([7000 / (1 - eccentricity), eccentricity, *rng.uniform(0, 3, 4)], MU)
        time_s = np.linspace(0, rng.uniform(500, 30_000), 300)
        direction = np.tile(rng.normal([0, 3, 0]), (300, 1))
        flight = fly(
            EARTH, forces, Engine(thrust_n, 900), *start, 500, [BurnTable(time_s, np.ones(300), direction)], time_s
        )
        spent = 900 * G0_KM_S2 * math.log(500 / flight.mass_kg[-1])
        initial, end = orbit_of(*start), orbit_of(flight.position_km[-1], flight.velocity_km_s[-1])
        for target in looser_forms(end):
            assert bounds.least_delta_v_km_s(initial, target, EARTH.mu_km3_s2, flight.lowest_radius_km, forces) <= spent
        if forces.is_two_body:
            swept = angle_between_rad(flight.position_km[:-1], flight.position_km[1:]).sum()
            assert 0 < bounds.least_swept_angle_rad(initial, MU, spent, thrust_n / 5e5, 900 * G0_KM_S2) <= swept
