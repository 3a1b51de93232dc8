"""The burn stage: each burn is a domain with free ends, and the thrust is turned up by steps to the engine's own."""

import math
from dataclasses import replace

import numpy as np

from solver.astro.equinoctial import LEAST_LONGITUDE_FACTOR
from solver.ocp.arrays import evaluate
from solver.ocp.driver import solve_arcs
from solver.ocp.mesh import Arcs
from solver.ocp.revision import vanished
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution
from solver.ocp.symbolic import symbolic
from solver.transfer.candidate import Candidate
from solver.transfer.dynamics.equinoctial import COARSE_ROUNDING, Equinoctial, p_over_radius
from solver.transfer.problem.spiral import gauss_matrices
from solver.transfer.stages.burn_moves import MovedPath, shortened_edges
from solver.transfer.stages.burn_settings import INTERVALS_PER_REVOLUTION, LEAST_INTERVALS, burn_settings
from solver.transfer.stages.sampled_path import as_cartesian
from solver.transfer.stages.statement import burn_problem

LEAST_THRUST_STEP = 1.1  # the factor below which the thrust is turned up no further
COARSE_DOUBT = 1e-3  # a share of the cost that a coarse mesh cannot tell
MOST_CARTESIAN_REVOLUTIONS = 30.0
NEAR_LIMITS = 1.005, 0.9  # multiples of the floor and the ceiling at which a path is likely to come to them
SURELY_GONE = 0.05  # of the least width of a burn; a needed trim burn could not be brought back once it was dropped
STALL_FACTOR = 3 * LEAST_LONGITUDE_FACTOR
CIRCULAR_END = 5 * COARSE_ROUNDING  # of the delta-v: an eccentricity that the coarse stages cannot tell from 0
LEAST_SAMPLES, SAMPLES_PER_RADIAN = 200, 8  # at which the altitude is checked


def with_burns(candidate: Candidate, base: Settings) -> Candidate | None:
    """Solve for the burns on a coarse mesh, and then turn the thrust up by steps for as long as that gains."""
    if candidate.arcs.idle.all() and candidate.transfer.forces.is_two_body:
        return None
    objective = candidate.transfer.objective
    found = _with_fallbacks(_prepared(candidate), candidate.scales.thrust, base)
    step = objective.most_thrust_step
    while found is not None and found.throttle < 1 and step > LEAST_THRUST_STEP:
        thrust = min(found.transfer.thrust, step * found.scales.thrust)
        stronger = _with_fallbacks(found if objective.prices_propellant else as_cartesian(found), thrust, base)
        if stronger is not None and stronger.rank <= (found.rank[0], found.cost * (1 + COARSE_DOUBT)):
            found = stronger
        else:
            step = math.sqrt(thrust / found.scales.thrust)
    return found


def _prepared(candidate: Candidate) -> Candidate:
    transfer = candidate.transfer
    if _ends_on_a_circle(candidate):  # A constraint on one apsis is not differentiable at e = 0.
        candidate = replace(candidate, transfer=replace(transfer, target=transfer.target.as_circle()))
    if not isinstance(candidate.formulation, Equinoctial):
        return candidate
    # In elements the altitude limits cost time and bind the whole osculating orbit, so they wait until needed.
    formulation = replace(candidate.formulation, holds_altitude=_passes_altitude(candidate, NEAR_LIMITS))
    return replace(candidate, formulation=formulation)


def _with_fallbacks(candidate: Candidate, thrust: float, base: Settings) -> Candidate | None:
    """Solve for the burns, falling back to slower and more robust formulations in turn."""
    found, formulation = at_thrust(candidate, thrust, base), candidate.formulation
    if not isinstance(formulation, Equinoctial):
        return found if found.solution.converged else None
    if _needs_rows_on_the_radius(found):
        return _with_fallbacks(as_cartesian(found if found.solution.converged else candidate), thrust, base)
    if _needs_rows_on_the_apsides(found):
        candidate = replace(candidate, formulation=(formulation := replace(formulation, holds_altitude=True)))
        found = at_thrust(candidate, thrust, base)
    if not formulation.is_convex and _needs_convex_steering(found):
        found = at_thrust(replace(candidate, formulation=replace(formulation, is_convex=True)), thrust, base)
    if found.solution.converged and not _stalls(found):
        return found
    return _with_fallbacks(as_cartesian(candidate), thrust, base) if _is_short_enough_for_cartesian(candidate) else None


def at_thrust(candidate: Candidate, thrust: float, base: Settings) -> Candidate:
    """Make one solve of the burn stage, which may not converge."""
    arcs, formulation = candidate.arcs, candidate.formulation
    settings, shrinking = replace(burn_settings(candidate, base), keeps_vanished=True), 1.0
    if thrust > candidate.scales.thrust and isinstance(candidate.path, OcpSolution):
        arcs = arcs.without(vanished(candidate.path, settings.least_width * SURELY_GONE, settings.switch_reach))
    if isinstance(formulation, Equinoctial):
        shrinking = candidate.scales.thrust / thrust if candidate.transfer.objective.prices_propellant else 1.0
        if not formulation.is_convex:  # An adaptive barrier halves the iterations in which unwanted burns vanish.
            settings = replace(settings, ipopt={"mu_strategy": "adaptive", **base.ipopt})
    edges = shortened_edges(arcs, shrinking)
    candidate = replace(candidate, scales=replace(candidate.scales, thrust=thrust))
    problem = burn_problem(candidate, (float(edges[0]), float(edges[-1])))
    guess = MovedPath(candidate.path, arcs.edges, edges, problem.model.state_count)
    grading = formulation.graded_edges(guess, INTERVALS_PER_REVOLUTION, LEAST_INTERVALS, edges)
    return candidate.with_solution(solve_arcs(problem, Arcs(edges, arcs.modes), guess, settings, grading))


def _needs_rows_on_the_radius(found: Candidate) -> bool:
    """A capture or a disposal has an orbit that passes the altitude limits, so only its path can be held to them."""
    transfer = found.transfer
    return (transfer.departure.orbit.is_open or transfer.spec.is_disposal) and _passes_altitude(found)


def _needs_rows_on_the_apsides(found: Candidate) -> bool:
    return not (found.formulation.holds_altitude or _stalls(found)) and _passes_altitude(found)


def _needs_convex_steering(found: Candidate) -> bool:
    return not (found.solution.converged or _stalls(found) or found.transfer.rules)


def _is_short_enough_for_cartesian(candidate: Candidate) -> bool:
    return candidate.span < math.tau * MOST_CARTESIAN_REVOLUTIONS


def _stalls(candidate: Candidate) -> bool:
    """Say whether normal thrust all but stops the longitude somewhere, where the equations over it no longer hold."""
    solution = candidate.solution
    nodes = solution.states[:-1], solution.controls, solution.mesh.times[:-1], solution.problem.constants
    rates = evaluate(symbolic(solution.problem.model).rates, len(solution.controls), *nodes)[0]
    coasting = gauss_matrices(nodes[0], nodes[2])[1] / candidate.scales.duration
    return bool(np.any(rates[:, candidate.layout.time] * STALL_FACTOR > coasting))


def _passes_altitude(candidate: Candidate, factors: tuple[float, float] = (1.0, 1.0)) -> bool:
    """Say whether the path itself, and not just its osculating orbit, passes these multiples of the limits."""
    horizon, transfer = candidate.path.horizon, candidate.transfer
    elements = candidate.elements_at(np.linspace(*horizon, LEAST_SAMPLES + int(SAMPLES_PER_RADIAN * np.ptp(horizon))))
    inverse_radii = p_over_radius(elements) / elements[:, 0]
    floor, ceiling = factors[0] * transfer.floor, factors[1] * transfer.ceiling
    return bool(inverse_radii.max() * floor > 1 or inverse_radii.min() * ceiling < 1)


def _ends_on_a_circle(candidate: Candidate) -> bool:
    _, f, g = candidate.formulation.end_elements(candidate.path)[1, :3]
    is_round = math.hypot(f, g) <= CIRCULAR_END * candidate.scales.delta_v
    return is_round and candidate.transfer.target.orbit.eccentricity is None
