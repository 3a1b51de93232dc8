"""The averaged problem solved from a steady spiral."""

import math

import numpy as np

from solver.astro.timescale import YEAR_S
from solver.ocp.arrays import Floats
from solver.ocp.problem import Guess
from solver.ocp.settings import Settings
from solver.transfer.problem.averaged_equations import SPAN_WEIGHT
from solver.transfer.problem.route import Route
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.state import Scales
from solver.transfer.stages.averaged import FINE_RING, ROUGH_RING, USUAL_RING, Averaged, Averaging
from solver.transfer.stages.relaxed import stage_thrust

SHARES = np.linspace(0, 1, 25)
LONG_ELLIPSE = 0.8  # an eccentricity from which the fine ring is needed
INSIDE = 0.9  # a guess keeps this far within the bounds of its controls, as an interior point wants
SWELL_OF_P = 0.5  # with the bump, which would otherwise lower the periapsis
# More intervals follow the turning of the orbit and of the shadows.
LEAST_EDGES, EDGES_PER_RADIAN, MOST_TURNING_EDGES, SHADOW_TURN_RAD = 5, 1.5, 28, 2.0
TINY = 1e-12


def averaged_over(
    route: Route,
    base: Settings,
    bump: float = 0.0,
    is_span_fixed: bool = False,
    is_rough: bool = False,
    laps: int | None = None,
) -> Averaged | None:
    """Start from the route's spiral, made more eccentric on the way by `bump`. None if the solve fails.

    Between circles the symmetric spiral is a saddle point, which the bump leaves. A rough solve takes under
    half the time, and serves for an estimate.
    """
    transfer, elements, delta_v = route.transfer, route.spiral.elements(SHARES), route.likely_delta_v
    is_plain = np.hypot(elements[:, 1], elements[:, 2]).max() < LONG_ELLIPSE and not transfer.gates
    ring_size = (ROUGH_RING if is_rough else USUAL_RING) if is_plain else FINE_RING
    scales = Scales(delta_v, route.duration, route.span, stage_thrust(transfer, delta_v / route.duration))
    problem = Averaging(transfer, scales, ring_size, route.span if is_span_fixed else None, laps)
    edges = np.linspace(0, 1, LEAST_EDGES - is_rough + _turning_edges(route))
    return problem.solved(_guess(route, scales, ring(ring_size), bump), edges, base)


def _guess(route: Route, scales: Scales, longitudes: Floats, bump: float) -> Guess:
    transfer, spiral = route.transfer, route.spiral
    pushes, pace = spiral.pushes(SHARES, longitudes)
    sizes = np.linalg.norm(pushes, axis=2) + TINY
    gained, elapsed = (np.append(0.0, np.cumsum(x[1:] + x[:-1])) for x in ((sizes * pace).sum(1), pace.sum(1)))
    mass = np.exp(-gained / gained[-1] * scales.delta_v / transfer.exhaust)
    spent = (1 - mass) / transfer.propellant(scales.delta_v)
    slow = (spent + SPAN_WEIGHT * SHARES) / (1 + SPAN_WEIGHT)

    elements, swell = spiral.elements(SHARES), bump * np.sin(math.pi * slow)
    elements[:, 0] *= 1 + SWELL_OF_P * np.abs(swell)
    elements[:, 1:3] += np.outer(swell, [math.cos(spiral.key_longitude), math.sin(spiral.key_longitude)])
    phases = np.tile([route.departure_longitude, route.arrival_longitude], (len(SHARES), 1))
    states = np.column_stack([elements, spent, elapsed / elapsed[-1], SHARES, phases])
    throttle = np.clip(sizes * mass[:, None] / (route.span * scales.thrust), 1 - INSIDE, INSIDE)
    controls = np.concatenate([throttle[..., None], INSIDE * pushes / sizes[..., None]], axis=2)
    return Guess(slow, states, np.column_stack([np.gradient(SHARES, slow), controls.reshape(len(SHARES), -1)]))


def _turning_edges(route: Route) -> int:
    turn_rad = float(np.abs(route.spiral.final_drift).max())
    if route.transfer.gates:
        turn_rad += SHADOW_TURN_RAD + math.tau * route.duration * route.transfer.units.time_s / YEAR_S
    return min(MOST_TURNING_EDGES, int(EDGES_PER_RADIAN * turn_rad))
