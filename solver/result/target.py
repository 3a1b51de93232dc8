"""The target at the time of arrival."""

from dataclasses import replace

from solver.astro.earth_rotation import node_at_local_time_rad
from solver.astro.orbit import Orbit
from solver.request.specification import Specification


def target_at(spec: Specification, time_s: float) -> Orbit:
    """With its node and its periapsis where they have turned to."""
    target = spec.target
    raan_rad = None if target.raan_rad is None else target.raan_rad + target.node_rad_s * time_s
    if target.node_local_time_h is not None and spec.sky is not None:
        raan_rad = node_at_local_time_rad(spec.sky, time_s, target.node_local_time_h, target.inclination_rad or 0.0)
    periapsis_rad = target.arg_periapsis_rad
    if periapsis_rad is not None and target.eccentricity != 0:
        periapsis_rad += target.periapsis_rad_s * time_s
    return replace(target, raan_rad=raan_rad, arg_periapsis_rad=periapsis_rad)
