"""The elements that an orbit settles outright."""

import casadi as ca
import numpy as np

from solver.astro.orbit import Orbit
from solver.astro.vectors import Scalar, Vector
from solver.ocp.problem import Constraint
from solver.transfer.problem.transfer import Transfer


def fixed_elements(transfer: Transfer, orbit: Orbit) -> list[float | None]:
    """Those of (p, f, g, h, k, L) that the orbit settles. L is settled up to whole turns."""
    has_plane = orbit.inclination_rad is not None and orbit.raan_rad is not None
    has_line = has_plane and orbit.arg_periapsis_rad is not None
    has_shape = orbit.eccentricity == 0 or (has_line and orbit.eccentricity is not None)
    has_size = orbit.semi_major_axis_km is not None and orbit.eccentricity is not None
    known = [has_size, has_shape, has_shape, has_plane, has_plane, has_line and orbit.true_anomaly_rad is not None]
    inclination = transfer.initial.inclination_rad if orbit.inclination_rad is None else orbit.inclination_rad
    angles = (inclination, orbit.raan_rad, orbit.arg_periapsis_rad, orbit.true_anomaly_rad)
    shape = [orbit.semi_major_axis_km or transfer.units.length_km, orbit.eccentricity or 0.0]
    values = transfer.units.from_classical(np.array([*shape, *(angle or 0.0 for angle in angles)]))
    return [float(value) if is_known else None for value, is_known in zip(values, known, strict=True)]


def pinned_rows(fixed: list[float | None], elements: Vector) -> list[Constraint]:
    """The fixed elements as rows, for an end that may be missed."""
    units = [fixed[0] or 1.0, 1.0, 1.0, 1.0, 1.0]
    rows = [zero((elements[i] - value) / units[i]) for i, value in enumerate(fixed[:5]) if value is not None]
    if fixed[5] is None:
        return rows
    return [*rows, zero_angle(elements[5] - fixed[5])]


def zero(value: Scalar) -> Constraint:
    return 0.0, value, 0.0


def zero_angle(angle: Scalar) -> Constraint:
    """Up to whole turns, of which a solve keeps the number nearest to its guess."""
    return zero(ca.atan2(ca.sin(angle), ca.cos(angle)))
