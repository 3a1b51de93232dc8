"""How large each force is along a flown plan."""

import numpy as np

from solver.astro.engine import OperatingPoint
from solver.astro.forces.force import Force, Motion
from solver.ocp.arrays import Floats
from solver.result.schema import ForceSize
from solver.transfer.plan.flown import Plan

M_PER_KM = 1e3


def force_sizes(plan: Plan) -> list[ForceSize]:
    sizes = [_thrust(plan)]
    for force in plan.spec.forces.members:
        sizes_m_s2 = M_PER_KM * np.linalg.norm(accelerations_km_s2(plan, force), axis=1)
        mean_m_s2 = np.trapezoid(sizes_m_s2, plan.time_s) / plan.time_s[-1] if plan.time_s[-1] else sizes_m_s2[0]
        sizes.append(_size(force.name, mean_m_s2, sizes_m_s2.max()))
    return sizes


def accelerations_km_s2(plan: Plan, force: Force, rows: slice = slice(None)) -> Floats:
    flight, time_s = plan.flight, plan.time_s[rows]
    motion = Motion(list(flight.position_km[rows].T), list(flight.velocity_km_s[rows].T), time_s, flight.mass_kg[rows])
    return np.column_stack(force.at(time_s).flight_acceleration(motion))


def _thrust(plan: Plan) -> ForceSize:
    if not plan.tables:
        return _size("thrust", 0.0, 0.0)
    engine, flight = plan.spec.engine, plan.flight
    output = engine.output(OperatingPoint(plan.time_s, flight.mass_kg, np.linalg.norm(flight.position_km, axis=1)))
    full_m_s2 = engine.thrust_n * output.thrust / flight.mass_kg
    largest_m_s2 = np.max(plan.throttles * np.maximum(full_m_s2[:-1], full_m_s2[1:]))
    return _size("thrust", flight.delta_v_m_s[-1] / plan.time_s[-1], largest_m_s2)


def _size(name: str, mean_m_s2: float, largest_m_s2: float) -> ForceSize:
    """Round to three figures, since the rows of the path are all that is sampled."""
    return ForceSize(name=name, mean_m_s2=float(f"{mean_m_s2:.3g}"), largest_m_s2=float(f"{largest_m_s2:.3g}"))
