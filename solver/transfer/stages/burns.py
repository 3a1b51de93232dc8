"""The burn stage: each burn a domain with free ends, at the engine's true thrust."""

import math
from dataclasses import replace

import numpy as np

from solver.astro.equinoctial import LEAST_LONGITUDE_FACTOR
from solver.ocp.arrays import evaluate
from solver.ocp.driver import resume, solve_arcs
from solver.ocp.mesh import Arcs
from solver.ocp.problem import Path, Problem, Range
from solver.ocp.revision import vanished
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution
from solver.ocp.symbolic import symbolic
from solver.transfer.problem.candidate import Candidate, Form, as_candidate
from solver.transfer.problem.cartesian import cartesian_statement
from solver.transfer.problem.constants import physics_of
from solver.transfer.problem.ends.views import views_of, with_views_made_exact
from solver.transfer.problem.equations import burn_model, relaxed_model
from solver.transfer.problem.limits import with_rules
from solver.transfer.problem.spiral import response
from solver.transfer.problem.state import CLOCK, Scales, closeness, elements_of, end_elements
from solver.transfer.problem.statement import CORNER_ROUNDING, statement
from solver.transfer.problem.steadiness import steadied_model
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.burn_moves import Warped, gathered, shortened_edges
from solver.transfer.stages.burn_settings import INTERVALS_PER_REVOLUTION, burn_settings
from solver.transfer.stages.course import as_cartesian
from solver.transfer.stages.grading import graded_edges

MOST_THRUST_STEP, MOST_FAST_THRUST_STEP, LEAST_THRUST_STEP = 6.0, 1.6, 1.1
COARSE_DOUBT = 1e-3  # a share of the cost that a coarse mesh cannot tell
MOST_CARTESIAN_REVOLUTIONS = 30.0
NEAR_LIMITS = 1.005, 0.9  # multiples of the floor and the ceiling at which a path is likely to come to them
SETTLED_GAIN = 1e-3  # of the cost; a smaller change may only be that of what was frozen
LEAST_FREEDOM = 0.02  # of the reach of a switch
PINNING = 100.0  # times the usual tethers, for a solve that may mend a plan but not improve it
SURELY_GONE = 0.05  # of the least width of a burn
STALL_FACTOR = 3 * LEAST_LONGITUDE_FACTOR
CIRCULAR_END = 5 * CORNER_ROUNDING  # of the delta-v: an eccentricity that the cheap stages cannot tell from 0
LEAST_INTERVALS, LEAST_SAMPLES, SAMPLES_PER_RADIAN = 4, 200, 8


def with_burns(candidate: Candidate, base: Settings) -> Candidate | None:
    """Solve for the burns on a coarse mesh, then turn the thrust up by steps for as long as that gains."""
    if candidate.arcs.idle.all() and candidate.transfer.forces.is_two_body:
        return None
    is_thrifty = candidate.transfer.goal == "fuel"
    candidate = replace(candidate, transfer=_with_corner_settled(candidate))
    if not candidate.form.is_cartesian:
        # Here the altitude limits cost time and bind the whole osculating orbit, so they are imposed only where needed.
        form = candidate.form._replace(is_guarded=_nears_limits(candidate.transfer, candidate.path, NEAR_LIMITS))
        arcs = gathered(candidate.arcs) if candidate.throttle < 1 and is_thrifty else candidate.arcs
        candidate = replace(candidate, arcs=arcs, form=form)
    found = _in_any_form(candidate, candidate.scales.thrust, base)
    step = MOST_THRUST_STEP if is_thrifty else MOST_FAST_THRUST_STEP
    while found is not None and found.throttle < 1 and step > LEAST_THRUST_STEP:
        thrust = min(found.transfer.thrust, step * found.scales.thrust)
        stronger = _in_any_form(found if is_thrifty else as_cartesian(found), thrust, base)
        if stronger is not None and stronger.rank <= (found.rank[0], found.cost * (1 + COARSE_DOUBT)):
            found = stronger
        else:
            step = math.sqrt(thrust / found.scales.thrust)
    return found


def _in_any_form(candidate: Candidate, thrust: float, base: Settings) -> Candidate | None:
    """Each form copes with more than the one before."""
    found, rules = at_thrust(candidate, thrust, base), candidate.transfer.spec.rules
    is_settled = found.solution.converged and found.arrives
    if rules and not (rules.limits_pointing or candidate.form.is_smooth or is_settled):
        return _in_any_form(replace(candidate, form=candidate.form._replace(is_smooth=True)), thrust, base)
    if candidate.form.is_cartesian:
        return found if found.solution.converged else None
    if candidate.transfer.leaves_its_orbits and _nears_limits(candidate.transfer, found.path, (1.0, 1.0)):
        return _in_any_form(as_cartesian(found if found.solution.converged else candidate), thrust, base)
    if not (candidate.form.is_guarded or _stalls(found)) and _nears_limits(candidate.transfer, found.path, (1.0, 1.0)):
        candidate = replace(candidate, form=candidate.form._replace(is_guarded=True))
        found = at_thrust(candidate, thrust, base)
    if not (found.solution.converged or _stalls(found) or candidate.form.is_convex or rules):
        found = at_thrust(replace(candidate, form=candidate.form._replace(is_convex=True)), thrust, base)
    if found.solution.converged and not _stalls(found):
        return found
    is_short = candidate.span < math.tau * MOST_CARTESIAN_REVOLUTIONS
    return _in_any_form(as_cartesian(candidate), thrust, base) if is_short else None


def at_thrust(candidate: Candidate, thrust: float, base: Settings) -> Candidate:
    """One solve of the burn stage, which may not have converged."""
    transfer, arcs, scales = candidate.transfer, candidate.arcs, replace(candidate.scales, thrust=thrust)
    settings = replace(burn_settings(candidate, base), keeps_vanished=True)
    if not (candidate.form.is_convex or candidate.form.is_cartesian):
        # It halves the iterations in which unwanted burns shrink away.
        settings = replace(settings, ipopt={"mu_strategy": "adaptive", **base.ipopt})
    if thrust > candidate.scales.thrust and isinstance(candidate.path, OcpSolution):
        # Only what has surely gone: a needed trim burn could not be brought back from here.
        arcs = arcs.without(vanished(candidate.path, settings.least_width * SURELY_GONE, settings.switch_reach))
    is_shortened = transfer.goal == "fuel" and not candidate.form.is_cartesian
    shortened = Arcs(shortened_edges(arcs, candidate.scales.thrust / thrust if is_shortened else 1.0), arcs.modes)
    guess = Warped(candidate.path, arcs.edges, shortened.edges)
    edges = graded_edges(guess, INTERVALS_PER_REVOLUTION, LEAST_INTERVALS, shortened.edges)
    found = solve_arcs(_problem(candidate, scales, guess.horizon), shortened, guess, settings, edges)
    return _with_solution(replace(candidate, scales=scales), found)


def refined(
    candidate: Candidate, base: Settings, wanted_error: float, tolerance: float | None, freedom: float
) -> Candidate | None:
    """Solve again with the mesh refined once towards `wanted_error`, and on from there until it meets `tolerance`.

    Where a solve works with what was frozen at its guess, the switches keep only `freedom` of their usual reach.
    """
    settings = burn_settings(candidate, base, tolerance)
    margin = settings.mesh_tolerance / min(wanted_error, tolerance or math.inf)
    settings = replace(settings, mesh_margin=margin, warm_barrier=1e-6, last_barrier=1e-7, max_growths=0)
    problem = _problem(candidate, candidate.scales, candidate.path.horizon)
    found = resume(candidate.solution, _held_in(settings, freedom) if problem.renewed else settings, problem)
    if not found.converged:  # a flat optimum can lead the solve far from a plan that was all but right
        found = resume(candidate.solution, _pinned(settings), problem)
    return _with_solution(candidate, found) if found.converged else None


def _held_in(settings: Settings, freedom: float) -> Settings:
    reaches = freedom * settings.switch_reach, freedom * settings.end_reach
    return replace(settings, switch_reach=reaches[0], end_reach=reaches[1], least_gain=SETTLED_GAIN)


def _pinned(settings: Settings) -> Settings:
    prices = {name: PINNING * getattr(settings, name) for name in ("move_price", "control_price", "start_price")}
    return replace(_held_in(settings, LEAST_FREEDOM), **prices)


def _with_solution(candidate: Candidate, found: OcpSolution) -> Candidate:
    solved = as_candidate(candidate.guess, candidate.transfer, candidate.scales, found, found.arcs)
    return replace(solved, form=candidate.form, forgone=candidate.forgone, unsteady_cost=candidate.unsteady_cost)


def _problem(candidate: Candidate, scales: Scales, horizon: Range) -> Problem:
    transfer = candidate.transfer
    if not (views_of(transfer.initial) or views_of(transfer.target) or transfer.target.is_spacecraft):
        return _stated(transfer, candidate.form, scales, horizon)

    def renewed(path: Path) -> Problem:
        duration = float(path.sample(np.array(path.horizon[1:])).states[0, CLOCK]) * scales.duration
        exact = with_views_made_exact(transfer, end_elements(path), duration)
        return replace(_stated(exact, candidate.form, scales, horizon), renewed=renewed)

    return renewed(candidate.path)


def _stated(transfer: Transfer, form: Form, scales: Scales, horizon: Range) -> Problem:
    return with_rules(_without_rules(transfer, form, scales, horizon), transfer, scales, form)


def _without_rules(transfer: Transfer, form: Form, scales: Scales, horizon: Range) -> Problem:
    physics = physics_of(transfer)
    if form.is_cartesian:
        return cartesian_statement(transfer, scales)
    if form.steadying:
        problem = statement(transfer, scales, steadied_model(physics, form.is_guarded), horizon, is_final=True)
        return replace(problem, constants=[*problem.constants, *form.steadying])
    model = relaxed_model(physics, False, form.is_guarded) if form.is_convex else burn_model(physics, form.is_guarded)
    return statement(transfer, scales, model, horizon, is_final=True)


def _stalls(candidate: Candidate) -> bool:
    """Whether normal thrust all but stops the longitude somewhere, where the equations over it no longer hold."""
    solution = candidate.solution
    nodes = solution.states[:-1], solution.controls, solution.mesh.times[:-1], solution.problem.constants
    burning = evaluate(symbolic(solution.problem.model).rates, len(solution.controls), *nodes)[0][:, CLOCK]
    coasting = response(nodes[0], nodes[2])[1] / candidate.scales.duration
    return bool(np.any(burning * STALL_FACTOR > coasting))


def _nears_limits(transfer: Transfer, path: Path, factors: tuple[float, float]) -> bool:
    """Whether the path itself, and not just its osculating orbit, passes these multiples of the floor or ceiling."""
    places = np.linspace(*path.horizon, LEAST_SAMPLES + int(SAMPLES_PER_RADIAN * np.ptp(path.horizon)))
    elements = elements_of(path.sample(places).states, places)
    inverse_radii = closeness(elements) / elements[:, 0]
    floor, ceiling = factors[0] * transfer.floor, factors[1] * transfer.ceiling
    return bool(inverse_radii.max() * floor > 1 or inverse_radii.min() * ceiling < 1)


def _with_corner_settled(candidate: Candidate) -> Transfer:
    """A target that fixes one apsis and is best met by a circle becomes that circle, where the row has no slope."""
    transfer, target = candidate.transfer, candidate.transfer.target
    radius_km = target.periapsis_radius_km or target.apoapsis_radius_km
    _, f, g = end_elements(candidate.path)[1, :3]
    is_open = target.eccentricity is None and target.true_anomaly_rad is None and not transfer.spec.is_disposal
    if radius_km is None or not is_open or math.hypot(f, g) > CIRCULAR_END * candidate.scales.delta_v:
        return transfer
    circle = replace(target, semi_major_axis_km=radius_km, periapsis_radius_km=radius_km, apoapsis_radius_km=radius_km)
    return replace(transfer, target=replace(circle, eccentricity=0.0, arg_periapsis_rad=0.0))
