"""Estimates the cost of a transfer without solving it, and proves lower bounds on it.

The initial orbit must fix its size, shape and inclination. Anything else may be free.
"""

import math

import numpy as np

from solver.astro.elements import angle_between_rad, direction_in_plane
from solver.astro.forces.force import Forces
from solver.astro.orbit import Orbit


def estimated_delta_v_km_s(initial: Orbit, target: Orbit, mu: float) -> float:
    """Estimate the cost of a spiral at constant thrust. It ignores the phase of a rendezvous, and is no bound.

    It adds in quadrature Edelbaum's formula for size and plane, and Pollard's (2/3) v Δ asin e for the shape.
    """
    (low, high), (end_low, end_high) = apsides_km(initial), nearest_apsides_km(initial, target)
    speed, end_speed = math.sqrt(2 * mu / (low + high)), math.sqrt(2 * mu / (end_low + end_high))
    shape, end_shape = math.asin((high - low) / (high + low)), math.asin((end_high - end_low) / (end_high + end_low))
    swing_rad = 0.0
    if initial.arg_periapsis_rad is not None and target.arg_periapsis_rad is not None:
        one, other = _oriented(initial, target)
        swing_rad = float(angle_between_rad(one[1], other[1]))
    # Past two radians the cheapest way to turn the plane is by way of escape.
    size_and_plane = _law_of_cosines(speed, end_speed, math.pi / 2 * min(plane_change_rad(initial, target), 2.0))
    return math.hypot(size_and_plane, (speed + end_speed) / 3 * _law_of_cosines(shape, end_shape, swing_rad))


def estimated_period_s(initial: Orbit, target: Orbit, mu: float) -> float:
    """Estimate the mean period of a spiral whose circular speed v changes steadily. The mean motion is v³/μ."""
    one, other = (math.sqrt(2 * mu / sum(x)) for x in (apsides_km(initial), nearest_apsides_km(initial, target)))
    return math.tau * mu / ((one + other) * (one**2 + other**2) / 4)


def least_delta_v_km_s(initial: Orbit, target: Orbit, mu: float, min_radius_km: float, forces: Forces) -> float:
    """Return a lower bound on the delta-v of any transfer that stays above `min_radius_km`."""
    if not forces.is_zonal:
        return 0.0  # The Sun, the Moon and the air can change even the energy without thrust.
    if initial.is_open or target.is_open or target.tle or (target.periapsis_radius_km or math.inf) < min_radius_km:
        return 0.0  # The proofs are for closed orbits above the least radius that keep their energy.
    by_energy = _least_by_energy_km_s(initial, target, mu, min_radius_km, forces)
    # Other forces move the elements without thrust, so with them only the energy proves anything.
    return max(by_energy, _least_by_elements_km_s(initial, target, mu)) if forces.is_two_body else by_energy


def least_swept_angle_rad(
    initial: Orbit, mu: float, delta_v_km_s: float, acceleration_km_s2: float, exhaust_km_s: float
) -> float:
    """Return a lower bound on the angle flown round a point mass while a delta-v is spent."""
    # With s the delta-v spent, A the acceleration and u the speed at apoapsis, ds/dθ = A r²/h ≤ A r_a/u ≤ A μ/u³,
    # as r_a u² = μ (1 - e). And u ≥ u0 - 3s (see `_least_by_elements_km_s`), so θ ≥ ∫ (u0 - 3s)³ ds / (A μ).
    # Stopping at s = u0/4 loses under 1% of that, and stopping at the exhaust speed keeps A within e times its start.
    speed = _apoapsis_speed_km_s(apsides_km(initial), mu)
    spent = min(delta_v_km_s, speed / 4, exhaust_km_s)
    return (speed**4 - (speed - 3 * spent) ** 4) / (12 * mu * acceleration_km_s2 * math.exp(spent / exhaust_km_s))


def plane_change_rad(initial: Orbit, target: Orbit) -> float:
    """Return the angle between the planes, with free nodes aligned, or zero if the target's inclination is free."""
    if target.inclination_rad is None:
        return 0.0
    one, other = _oriented(initial, target)
    return float(angle_between_rad(one[0], other[0]))


def apsides_km(orbit: Orbit) -> tuple[float, float]:
    """Return the radii of periapsis and apoapsis, or for an open orbit those of the ellipse that stands in for it."""
    if orbit.stand_in_km is not None:
        return orbit.stand_in_km
    if orbit.periapsis_radius_km is None or orbit.apoapsis_radius_km is None:
        raise ValueError("The orbit must fix its size and shape.")
    return orbit.periapsis_radius_km, orbit.apoapsis_radius_km


def nearest_apsides_km(initial: Orbit, target: Orbit) -> tuple[float, float]:
    """Return the target's apsides. Free ones stay near the initial ones, and the periapsis falls only if it must."""
    low, high = apsides_km(initial)
    axis, eccentricity = target.semi_major_axis_km, target.eccentricity
    if target.is_open or (axis is not None and eccentricity is not None):
        return apsides_km(target)
    if axis is not None:
        return min(low, axis), 2 * axis - min(low, axis)
    if eccentricity is not None:
        ratio = (1 + eccentricity) / (1 - eccentricity)
        return (low, low * ratio) if low * ratio > high else (high / ratio, high)
    if target.periapsis_radius_km is not None:
        return target.periapsis_radius_km, max(high, target.periapsis_radius_km)
    if target.apoapsis_radius_km is not None:
        return min(low, target.apoapsis_radius_km), target.apoapsis_radius_km
    return low, high


def _least_by_energy_km_s(initial: Orbit, target: Orbit, mu: float, min_radius_km: float, forces: Forces) -> float:
    # Let E be the energy and U the lowest potential that is allowed. Then w = sqrt(2 (E - U)) is at least the speed,
    # and constant in a coast. Thrust gives w dw = v·dv, so |dw| ≤ |dv|: the delta-v is at least the change of w.
    # The other forces add to the potential, and so to -μ/2a at each end, a term that they bound.
    def other_potential(radius_km: float) -> float:
        return mu / radius_km * forces.potential_share(radius_km)

    def speed_range(orbit: Orbit) -> list[float]:
        slack = other_potential(max(min_radius_km, orbit.periapsis_radius_km or 0.0))
        depth = mu / min_radius_km + other_potential(min_radius_km)
        least_km = orbit.semi_major_axis_km or orbit.periapsis_radius_km or (orbit.apoapsis_radius_km or 0.0) / 2
        most_km = orbit.semi_major_axis_km or orbit.apoapsis_radius_km or math.inf
        energies = (-mu / (2 * least_km) - slack if least_km else -depth), -mu / (2 * most_km) + slack
        return [math.sqrt(2 * max(0.0, energy + depth)) for energy in energies]

    (low, high), (end_low, end_high) = speed_range(initial), speed_range(target)
    return max(0.0, end_low - high, low - end_high)


def _least_by_elements_km_s(initial: Orbit, target: Orbit, mu: float) -> float:
    # Let s be the delta-v spent, u = μ (1 - e)/h the speed at apoapsis, and c the cosine of the true anomaly.
    # 1. Gauss's equations give -du = sin θ dv_r + (c + (1 + c)/(1 + e c)) dv_t: a unit vector plus at most 2, so
    #    |du| ≤ 3 ds.
    # 2. The plane turns by r |dv_n|/h ≤ |dv_n|/u.
    # 3. With dv the part in the plane, |d ln a| = 2 a |v·dv|/μ ≤ 2 |dv|/u, since u times the periapsis speed is μ/a;
    #    and |de| ≤ 2 h |dv|/μ, so |d ln(1 ± e)| ≤ 2 |dv|/u. An apsis is a (1 ± e), so its logarithm moves ≤ 4 |dv|/u.
    # So `distance` ≤ ∫ ds/u. By 1, u ≥ u0 - 3s, and u ≥ u1 - 3 (Δv - s) too where the target fixes u1. Integrating
    # gives the two results. A path that escapes takes u to 0, which by 1 costs more than either.
    def log_ratio(name: str) -> float:
        end = getattr(target, name)
        return 0.0 if end is None else abs(math.log(end / getattr(initial, name)))

    in_plane = [log_ratio("semi_major_axis_km") / 2, log_ratio("periapsis_radius_km") / 4]
    in_plane.append(log_ratio("apoapsis_radius_km") / 4)
    if initial.eccentricity is not None and target.eccentricity is not None:
        in_plane.append(abs(math.log((1 - target.eccentricity) / (1 - initial.eccentricity))) / 2)
    distance = math.hypot(max(in_plane), plane_change_rad(initial, target))
    speed = _apoapsis_speed_km_s(apsides_km(initial), mu)
    if target.periapsis_radius_km is None or target.apoapsis_radius_km is None:
        return -speed * math.expm1(-3 * distance) / 3
    end_speed = _apoapsis_speed_km_s(apsides_km(target), mu)
    root, end_root = math.sqrt(speed), math.sqrt(end_speed)
    return max(abs(speed - end_speed), (root - end_root) ** 2 - 2 * root * end_root * math.expm1(-1.5 * distance)) / 3


def _oriented(initial: Orbit, target: Orbit) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return each orbit's unit normal and periapsis direction. A free node or inclination is the other orbit's."""
    found = []
    for orbit, other in ((initial, target), (target, initial)):
        inclination = (other if orbit.inclination_rad is None else orbit).inclination_rad or 0.0
        raan = (other if orbit.raan_rad is None else orbit).raan_rad or 0.0
        normal = direction_in_plane(inclination + math.pi / 2, raan, math.pi / 2)
        found.append((normal, direction_in_plane(inclination, raan, orbit.arg_periapsis_rad or 0.0)))
    return found


def _apoapsis_speed_km_s(apsides: tuple[float, float], mu: float) -> float:
    low_km, high_km = apsides
    return math.sqrt(2 * mu * low_km / (high_km * (high_km + low_km)))


def _law_of_cosines(one: float, other: float, angle_rad: float) -> float:
    return math.hypot(one - other * math.cos(angle_rad), other * math.sin(angle_rad))
