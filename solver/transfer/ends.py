"""What an orbit of the request asks of the solver's elements at one end of the transfer."""

import math

import casadi as ca
import numpy as np

from solver.astro.equinoctial import Place, Scalar, Vector, cross, dot, mix, plane_axes
from solver.astro.orbit import Orbit
from solver.ocp.problem import Constraint
from solver.transfer.problem.transfer import Transfer


def fixed_elements(transfer: Transfer, orbit: Orbit) -> list[float | None]:
    """Those of (p, f, g, h, k, L) that the orbit settles. L is settled up to whole turns."""
    has_plane = orbit.inclination_rad is not None and orbit.raan_rad is not None
    has_line = has_plane and orbit.arg_periapsis_rad is not None
    has_shape = orbit.eccentricity == 0 or (has_line and orbit.eccentricity is not None)
    has_size = orbit.semi_major_axis_km is not None and orbit.eccentricity is not None
    inclination = transfer.initial.inclination_rad if orbit.inclination_rad is None else orbit.inclination_rad
    angles = (inclination, orbit.raan_rad, orbit.arg_periapsis_rad, orbit.true_anomaly_rad)
    classical = [orbit.semi_major_axis_km or transfer.length_km, orbit.eccentricity or 0.0, *(x or 0.0 for x in angles)]
    known = [has_size, has_shape, has_shape, has_plane, has_plane, has_line and orbit.true_anomaly_rad is not None]
    values = transfer.equinoctial(np.array(classical))
    return [float(value) if is_known else None for value, is_known in zip(values, known, strict=True)]


def pinned_rows(fixed: list[float | None], elements: Vector) -> list[Constraint]:
    """The fixed elements as rows, for an end that may be missed."""
    units = [fixed[0] or 1.0, 1.0, 1.0, 1.0, 1.0]
    return [_zero((elements[i] - value) / units[i]) for i, value in enumerate(fixed[:5]) if value is not None]


def other_rows(transfer: Transfer, orbit: Orbit, place: Place, with_anomaly: bool, rounding: float) -> list[Constraint]:
    """All that `fixed_elements` leaves. A lone apsis has a corner at the circle, which `rounding` takes off."""
    fixed = fixed_elements(transfer, orbit)
    if None not in fixed[:5]:
        return []
    first, second, normal = (mix(axis, transfer.frame.T.tolist()) for axis in plane_axes(place.h, place.k))
    rows = [] if fixed[0] is not None else _size_rows(transfer, orbit, place, rounding)
    sine = ca.sqrt(normal[0] ** 2 + normal[1] ** 2 + 1e-24)
    if orbit.raan_rad is None:
        node = [-normal[1] / sine, normal[0] / sine, 0.0]
        if orbit.inclination_rad is not None:
            rows.append(_zero(ca.atan2(sine, normal[2]) - orbit.inclination_rad))
    else:
        node = [math.cos(orbit.raan_rad), math.sin(orbit.raan_rad), 0.0]
        if orbit.inclination_rad is None:
            rows += [_zero(dot(normal, node)), (0.0, cross(normal, node)[2], math.inf)]

    def past_node(along_first: Scalar, along_second: Scalar) -> list[Scalar]:
        vector = mix([along_first, along_second], [first, second])
        return [dot(vector, node), dot(vector, cross(normal, node))]

    eccentricity, arg_periapsis = orbit.eccentricity, orbit.arg_periapsis_rad
    if fixed[1] is None and arg_periapsis is not None:
        along, across = _turned_back(past_node(place.f, place.g), arg_periapsis)
        rows += [_zero(across), (0.0, along, math.inf) if eccentricity is None else _zero(along - eccentricity)]
    elif fixed[1] is None and eccentricity is not None:
        rows.append(_zero(ca.sqrt(place.f**2 + place.g**2 + 1e-24) - eccentricity))
    if with_anomaly and orbit.true_anomaly_rad is not None and fixed[5] is None:
        if arg_periapsis is None:
            along, across = _turned_back([place.e_cos, place.e_sin], orbit.true_anomaly_rad)
        else:
            along, across = _turned_back(past_node(place.cos, place.sin), arg_periapsis + orbit.true_anomaly_rad)
        rows.append(_zero(ca.atan2(across, along)))
    return rows


def _size_rows(transfer: Transfer, orbit: Orbit, place: Place, rounding: float) -> list[Constraint]:
    p_km, square = place.p * transfer.length_km, place.f**2 + place.g**2
    eccentricity = ca.sqrt(square + rounding**2)
    if orbit.semi_major_axis_km is not None:
        return [_zero((1 - square) * orbit.semi_major_axis_km / p_km - 1)]
    if orbit.periapsis_radius_km is not None:
        return [_zero(p_km / orbit.periapsis_radius_km - 1 - eccentricity)]
    if orbit.apoapsis_radius_km is not None:
        return [_zero((1 - eccentricity) * orbit.apoapsis_radius_km / p_km - 1)]
    return []


def _turned_back(vector: Vector, angle_rad: float) -> tuple[Scalar, Scalar]:
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return vector[0] * cos + vector[1] * sin, vector[1] * cos - vector[0] * sin


def _zero(value: Scalar) -> Constraint:
    return 0.0, value, 0.0
