"""Solves the averaged problem from a steady spiral."""

import math

import numpy as np

from solver.astro.timescale import YEAR_S
from solver.ocp.arrays import Floats
from solver.ocp.problem import Guess
from solver.ocp.settings import Settings
from solver.transfer.dynamics.averaged_equations import SPAN_WEIGHT
from solver.transfer.dynamics.layout import AVERAGED
from solver.transfer.problem.route import Route
from solver.transfer.problem.spiral import ring
from solver.transfer.problem.transfer import Scales
from solver.transfer.stages.averaged import FINE_RING, ROUGH_RING, USUAL_RING, Averaged, AveragedProblem

SHARES = np.linspace(0, 1, 25)  # of the span, at which the spiral is tabulated
LONG_ELLIPSE = 0.8  # an eccentricity from which the fine ring is needed
INSIDE = 0.9  # a guess keeps this far within the bounds of its controls, as an interior point wants
SWELL_OF_P = 0.5  # times the bump, which would otherwise lower the periapsis
# More intervals follow the turning of the orbit and of the shadows.
LEAST_EDGES, EDGES_PER_RADIAN, MOST_TURNING_EDGES, SHADOW_TURN_RAD = 5, 1.5, 28, 2.0
TINY = 1e-12  # added to the length of a direction, which may be 0


def averaged_over(
    route: Route,
    base: Settings,
    bump: float = 0.0,
    is_span_fixed: bool = False,
    is_rough: bool = False,
    laps: int | None = None,
) -> Averaged | None:
    """Start from the route's spiral, made more eccentric on the way by `bump`. Return None if that fails.

    Between circles the symmetric spiral is a saddle point, which the bump leaves. A rough solve takes under
    half the time, and serves for an estimate.
    """
    transfer, elements = route.transfer, route.spiral.elements(SHARES)
    scales = route.coarse_scales(route.likely_delta_v)
    is_plain = np.hypot(elements[:, 1], elements[:, 2]).max() < LONG_ELLIPSE and not transfer.masks
    ring_size = (ROUGH_RING if is_rough else USUAL_RING) if is_plain else FINE_RING
    problem = AveragedProblem(transfer, scales, ring_size, route.span if is_span_fixed else None, laps)
    edges = np.linspace(0, 1, LEAST_EDGES - is_rough + _turning_edges(route))
    return problem.solved(_guess(route, scales, ring(ring_size), bump), edges, base)


def _guess(route: Route, scales: Scales, longitudes: Floats, bump: float) -> Guess:
    transfer, spiral = route.transfer, route.spiral
    accelerations, pace = spiral.accelerations(SHARES, longitudes)
    sizes = np.linalg.norm(accelerations, axis=2) + TINY
    gained, elapsed = (np.append(0.0, np.cumsum(x[1:] + x[:-1])) for x in ((sizes * pace).sum(1), pace.sum(1)))
    mass = np.exp(-gained / gained[-1] * scales.delta_v / transfer.exhaust)
    spent = (1 - mass) / transfer.propellant(scales.delta_v)
    places = (spent + SPAN_WEIGHT * SHARES) / (1 + SPAN_WEIGHT)

    elements, swell = spiral.elements(SHARES), bump * np.sin(math.pi * places)
    elements[:, 0] *= 1 + SWELL_OF_P * np.abs(swell)
    elements[:, 1:3] += np.outer(swell, [math.cos(spiral.burn_longitude), math.sin(spiral.burn_longitude)])
    phases = [np.full(len(SHARES), x) for x in (route.departure_longitude, route.arrival_longitude)]
    totals = {"propellant": spent, "time": elapsed / elapsed[-1], "span": SHARES}
    states = np.column_stack(AVERAGED.packed(elements=elements.T, phases=phases, **totals))
    throttle = np.clip(sizes * mass[:, None] / (route.span * scales.thrust), 1 - INSIDE, INSIDE)
    controls = np.concatenate([throttle[..., None], INSIDE * accelerations / sizes[..., None]], axis=2)
    return Guess(places, states, np.column_stack([np.gradient(SHARES, places), controls.reshape(len(SHARES), -1)]))


def _turning_edges(route: Route) -> int:
    turn_rad = float(np.abs(route.spiral.final_drift).max())
    if route.transfer.masks:
        turn_rad += SHADOW_TURN_RAD + math.tau * route.duration * route.transfer.units.time_s / YEAR_S
    return min(MOST_TURNING_EDGES, int(EDGES_PER_RADIAN * turn_rad))
