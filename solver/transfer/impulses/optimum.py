"""Optimise a plan of impulses: the burn stage itself, with an engine so strong that its burns take no time."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.astro.engine import Engine
from solver.astro.forces.force import Forces
from solver.ocp.arrays import Floats
from solver.ocp.driver import solve_arcs
from solver.ocp.settings import Settings
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.widening import widened
from solver.transfer.problem.candidate import Candidate, as_candidate
from solver.transfer.problem.cartesian import cartesian_statement, primer
from solver.transfer.problem.state import ANGLE, CLOCK, INVERSE_AXIS, POSITION, VELOCITY, unit_rows
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.burn_settings import burn_settings

THRUST, EXHAUST = 1e7, 1e7  # canonical; burns then take under a millionth of a radian, and the mass stays as it is
MOST_ROUNDS, MOST_ITERATIONS, MOST_GROWTHS = 8, 40, 2
LEAST_GAIN = 1e-4  # the share of the delta-v for which the primer vector may add an impulse
SLIVER = 1e-4  # of the delta-v


@dataclass(frozen=True, eq=False)
class Optimum:
    chain: Chain
    sharpness: Floats  # minus the second derivative in time of the primer's length, at each impulse
    time_price: float  # the delta-v that a unit of time would save, where its limit binds
    angle_price: float


def optimised(chain: Chain, transfer: Transfer, base: Settings) -> Optimum | None:
    """Under two-body motion and the transfer's limits. None if the solve fails, or no such plan keeps them."""
    spec = transfer.spec
    engine = Engine(spec.engine.thrust_n * THRUST / transfer.thrust, spec.engine.isp_s * EXHAUST / transfer.exhaust)
    ideal = replace(transfer, spec=replace(spec, engine=engine))
    ideal = replace(ideal, forces=Forces())
    start = widened(chain, ideal, THRUST).candidate("impulsive", is_cartesian=True)
    settings = replace(
        burn_settings(start, base, math.inf),
        interval_width=float(np.ptp(start.arcs.edges)),
        degree=2,
        max_rounds=MOST_ROUNDS,
        max_growths=0 if transfer.spec.rules else MOST_GROWTHS,
        max_iterations=MOST_ITERATIONS,
        least_gain=LEAST_GAIN,
        last_barrier=1e-7,
    )
    solution = solve_arcs(cartesian_statement(ideal, start.scales), start.arcs, start.path, settings)
    found = as_candidate(start.guess, ideal, start.scales, solution, solution.arcs)
    return _read(found) if solution.converged and found.arrives and found.burn_count else None


def _read(found: Candidate) -> Optimum:
    solution, arcs, scales = found.solution, found.arcs, found.scales
    burns, nodes = np.flatnonzero(~arcs.idle), solution.mesh.offsets[solution.mesh.changes]
    ignitions, cutoffs = solution.states[nodes[burns]], solution.states[nodes[burns + 1]]
    anomalies = np.append(arcs.edges[burns], arcs.edges[-1]) - np.append(arcs.edges[0], arcs.edges[burns + 1])
    chain = Chain(ignitions[:, POSITION], ignitions[:, VELOCITY], cutoffs[:, VELOCITY], anomalies)
    costates = solution.costates[nodes[burns]]
    sharpness = _sharpness(ignitions, costates)[chain.sizes >= SLIVER * chain.delta_v]
    prices = np.maximum(costates[0, [CLOCK, ANGLE]], 0.0) * scales.delta_v / [scales.duration, 1.0]
    return Optimum(chain.without_slivers(SLIVER), sharpness, *prices.tolist())


def _sharpness(states: Floats, costates: Floats) -> Floats:
    """From the primer's equation, which is that of a small displacement in the gravity gradient."""
    positions, radii = states[:, POSITION], np.linalg.norm(states[:, POSITION], axis=1)
    primers = np.column_stack(primer(list(states.T), list(costates.T)))
    rates = costates[:, POSITION] - positions * (2 * costates[:, INVERSE_AXIS] / radii**3)[:, None]
    climbs = np.vecdot(unit_rows(primers), unit_rows(positions))
    turning = np.linalg.norm(rates, axis=1) / np.linalg.norm(primers, axis=1)
    return np.maximum((1 - 3 * climbs**2) / radii**3 - turning**2, 0.0)
