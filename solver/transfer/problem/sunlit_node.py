"""The node to give a transfer that is free to turn about the pole, where only its shadows depend on that."""

import numpy as np

from solver.astro import bounds
from solver.astro.elements import classical_to_cartesian
from solver.astro.shadow import shadow_margin_rad
from solver.request.specification import Specification
from solver.transfer.problem.spiral import ring

NODES, TIMES, ANOMALIES = 24, 8, 48  # the samples of each
LIKELY_OVER_BURNING, MOST_OVER_BURNING = 1.5, 100.0  # the duration, over the time at full thrust
SOFT_EDGE_RAD = 0.05  # it ranks the nodes that the few samples would tie


def sunniest_node_rad(spec: Specification) -> float:
    """Return the starting node at which a steady spiral is least in shadow, or 0 without eclipses."""
    if not spec.eclipses or spec.sky is None:
        return 0.0
    initial, target, mu = spec.initial, spec.target, spec.body.mu_km3_s2
    burning_s = 1e3 * bounds.estimated_delta_v_km_s(initial, target, mu) * spec.mass_kg / spec.engine.thrust_n
    likely_s = spec.duration_s or spec.max_duration_s or LIKELY_OVER_BURNING * burning_s
    duration_s = min(likely_s, MOST_OVER_BURNING * burning_s)
    shares = (np.arange(TIMES) + 0.5) / TIMES
    first = np.array([*bounds.apsides_km(initial), initial.inclination_rad or 0.0])
    last_inclination = first[2] if target.inclination_rad is None else target.inclination_rad
    last = [*bounds.nearest_apsides_km(initial, target), last_inclination]
    low_km, high_km, inclination = (first + shares[:, None] * (last - first)).T
    axis_km, eccentricity = (low_km + high_km) / 2, (high_km - low_km) / (high_km + low_km)
    node_rates = spec.forces.turning(axis_km * (1 - eccentricity**2), np.cos(inclination)).node
    turns = node_rates * np.sqrt(mu / axis_km**3) * duration_s / TIMES

    nodes, anomalies = ring(NODES), ring(ANOMALIES)
    raan = nodes[:, None, None] + np.cumsum(turns) - turns / 2
    columns = axis_km, eccentricity, inclination, raan, initial.arg_periapsis_rad or 0.0, anomalies[:, None]
    position_km = classical_to_cartesian(np.stack(np.broadcast_arrays(*columns), axis=-1), mu)[0]
    margins = shadow_margin_rad(position_km, spec.sky.apparent_sun_km(shares * duration_s), spec.body.radius_km)
    return float(nodes[np.tanh(margins / SOFT_EDGE_RAD).mean(axis=(1, 2)).argmax()])
