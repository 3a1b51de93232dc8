"""How large each force is along a flown plan."""

import numpy as np

from solver.astro.bodies import G0_KM_S2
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
    spec, last_kg = plan.spec, plan.flight.mass_kg[-1]
    delta_v_m_s = M_PER_KM * G0_KM_S2 * spec.engine.isp_s * np.log(spec.mass_kg / last_kg)
    return _size("thrust", delta_v_m_s / plan.time_s[-1], plan.tables[-1].throttle[-1] * spec.engine.thrust_n / last_kg)


def _size(name: str, mean_m_s2: float, largest_m_s2: float) -> ForceSize:
    """To three figures, since the rows of the path are all that is sampled."""
    return ForceSize(name=name, mean_m_s2=float(f"{mean_m_s2:.3g}"), largest_m_s2=float(f"{largest_m_s2:.3g}"))
