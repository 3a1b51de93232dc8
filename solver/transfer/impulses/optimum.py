"""Optimises a plan of impulses by the burn stage itself, with an engine so strong that its burns take no time."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver.astro.engine import Engine
from solver.ocp.arrays import Floats
from solver.ocp.driver import solve_arcs
from solver.ocp.settings import Settings
from solver.transfer.candidate import Candidate
from solver.transfer.dynamics.cartesian_equations import primer
from solver.transfer.dynamics.formulation import unit_rows
from solver.transfer.dynamics.layout import CARTESIAN
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.widening import widened
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.burn_settings import burn_settings

THRUST, EXHAUST = 1e7, 1e7  # burns then take under a millionth of a radian, and the mass stays as it is
# Nothing curves within such a burn, so a low degree is exact. An impulse is added for 0.01% of the delta-v.
SOLVE: dict[str, Any] = {"degree": 2, "max_rounds": 8, "max_iterations": 40, "least_gain": 1e-4, "last_barrier": 1e-7}
MOST_GROWTHS = 2  # rounds in which the primer vector may add impulses
SLIVER = 1e-4  # of the delta-v


@dataclass(frozen=True, eq=False)
class Optimum:
    chain: Chain
    curvatures: Floats  # minus the second derivative in time of the primer vector's length, at each impulse
    time_price: float  # the delta-v that a unit of time would save, where its limit binds
    angle_price: float


def optimised(chain: Chain, transfer: Transfer, base: Settings) -> Optimum | None:
    """Optimise under two-body motion and the transfer's limits. Return None if no plan is found that keeps them."""
    nominal = transfer.spec.engine
    engine = Engine(nominal.thrust_n * THRUST / transfer.thrust, nominal.isp_s * EXHAUST / transfer.exhaust)
    ideal = replace(transfer, spec=replace(transfer.spec, engine=engine)).without_forces()
    start, growths = widened(chain, ideal, THRUST).in_cartesian(), 0 if transfer.rules else MOST_GROWTHS
    settings = burn_settings(start, base, math.inf)
    settings = replace(settings, interval_width=float(np.ptp(start.arcs.edges)), max_growths=growths, **SOLVE)
    problem = start.formulation.problem(ideal, start.scales, start.path.horizon)
    found = start.with_solution(solve_arcs(problem, start.arcs, start.path, settings))
    return _as_impulses(found) if found.is_solved and found.burn_count else None


def _as_impulses(found: Candidate) -> Optimum:
    solution, arcs, scales, layout = found.solution, found.arcs, found.scales, CARTESIAN
    burns, nodes = np.flatnonzero(~arcs.idle), solution.mesh.offsets[solution.mesh.changes]
    ignitions, cutoffs = solution.states[nodes[burns]], solution.states[nodes[burns + 1]]
    anomalies = np.append(arcs.edges[burns], arcs.edges[-1]) - np.append(arcs.edges[0], arcs.edges[burns + 1])
    chain = Chain(ignitions[:, layout.position], ignitions[:, layout.velocity], cutoffs[:, layout.velocity], anomalies)
    costates = solution.costates[nodes[burns]]
    curvatures = _curvatures(ignitions, costates)[chain.sizes >= SLIVER * chain.delta_v]
    prices = np.maximum(costates[0, [layout.time, layout.angle]], 0.0) * scales.delta_v / [scales.duration, 1.0]
    return Optimum(chain.without_slivers(SLIVER), curvatures, *prices.tolist())


def _curvatures(states: Floats, costates: Floats) -> Floats:
    """Use the primer vector's equation, which is that of a small displacement in the gravity gradient."""
    positions = states[:, CARTESIAN.position]
    radii, primers = np.linalg.norm(positions, axis=1), np.column_stack(primer(list(states.T), list(costates.T)))
    rates = costates[:, CARTESIAN.position] - positions * (2 * costates[:, CARTESIAN.inverse_axis] / radii**3)[:, None]
    climbs = np.vecdot(unit_rows(primers), unit_rows(positions))
    turning = np.linalg.norm(rates, axis=1) / np.linalg.norm(primers, axis=1)
    return np.maximum((1 - 3 * climbs**2) / radii**3 - turning**2, 0.0)
