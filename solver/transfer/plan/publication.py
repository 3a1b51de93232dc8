"""From a flown plan to the solution that a client receives. Its figures come from the flight."""

import math
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from solver.astro.elements import cartesian_to_classical
from solver.astro.orbit import Orbit
from solver.flight.arrival import target_path, target_start
from solver.flight.burn_table import LONGEST_AXIS_KM, described
from solver.flight.departure import classical_as_asked
from solver.flight.mean_orbit import mean_state
from solver.flight.propagation import BurnTable, FlightError
from solver.ocp.arrays import Floats
from solver.request.forces import atmosphere_of
from solver.request.specification import Specification
from solver.result import schema
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan
from solver.transfer.plan.force_sizes import force_sizes
from solver.transfer.plan.notes import gap_notes, plan_notes
from solver.transfer.plan.omissions import omission_notes
from solver.transfer.plan.optimality import optimality, switching_function
from solver.transfer.plan.rule_cost import rule_cost, rule_notes

DRAWN_DIGITS = 11  # enough to interpolate the path to a millimetre, and a third smaller as JSON
RANGE_DIGITS = 6  # of a kilometre
IMPULSIVE_DOUBT = 1e-4  # a plan that uses its allowed miss can cost so much less than the impulses


class Findings(NamedTuple):
    """What the search learnt beside the plan."""

    starts: list[schema.Start]
    impulsive_delta_v: float | None
    unruled: Plan | None = None  # the best plan without the operating rules, if there are any


def publish(plan: Plan, findings: Findings, monitor: Monitor, notes: list[str]) -> schema.Solution:
    solution = _own_flight(plan, findings, monitor, notes)
    return _with_target_spacecraft(solution, plan) if plan.spec.target.is_spacecraft else solution


def _own_flight(plan: Plan, findings: Findings, monitor: Monitor, notes: list[str]) -> schema.Solution:
    spec, flight, switching = plan.spec, plan.flight, switching_function(plan)
    delta_v_m_s = float(flight.delta_v_m_s[-1])
    impulsive_m_s = _impulsive_m_s(plan, findings.impulsive_delta_v, delta_v_m_s)
    burns, air = [_burn(plan, table) for table in plan.tables], atmosphere_of(spec.request.model)
    trajectory, rules = _trajectory(plan, switching), rule_cost(plan, findings.unruled)
    is_ruled, target = bool(rules and rules.binding), spec.target.at(plan.time_s[-1], spec.sky)
    notes = [*notes, *plan_notes(plan), *rule_notes(plan, rules)]
    notes += [] if is_ruled else gap_notes(plan, delta_v_m_s, impulsive_m_s)
    return schema.Solution(
        request=spec.echo,
        summary=schema.Summary(
            final_mass_kg=flight.mass_kg[-1],
            propellant_kg=spec.mass_kg - flight.mass_kg[-1],
            delta_v_m_s=delta_v_m_s,
            duration_s=plan.time_s[-1],
            thrust_time_s=sum(burn.end_s - burn.start_s for burn in burns),
            revolutions=plan.revolutions,
            burn_count=len(burns),
        ),
        initial_state=_state(spec, spec.initial, (flight.position_km[0], flight.velocity_km_s[0])),
        final_state=_state(spec, target, (flight.position_km[-1], flight.velocity_km_s[-1])),
        burns=described(burns, trajectory, spec),
        trajectory=trajectory,
        verification=schema.Verification(
            miss=plan.miss,
            allowed_miss=plan.allowed_miss,
            lowest_altitude_km=flight.lowest_radius_km - spec.body.radius_km,
            highest_altitude_km=flight.highest_radius_km - spec.body.radius_km,
        ),
        optimality=optimality(plan, switching, impulsive_m_s),
        solver=_report(plan, findings.starts, monitor),
        notes=[*notes, *omission_notes(plan)],
        forces=force_sizes(plan),
        atmosphere=schema.DensityTable(**asdict(air)) if air else None,
        operations=rules,
    )


def _impulsive_m_s(plan: Plan, impulsive: float | None, delta_v_m_s: float) -> float | None:
    """Return None if the plan itself shows that impulses can do better than those that were found."""
    if impulsive is None:
        return None
    found_m_s = 1e3 * impulsive * plan.transfer.units.speed_km_s
    return min(found_m_s, delta_v_m_s) if found_m_s <= delta_v_m_s * (1 + IMPULSIVE_DOUBT) else None


def _burn(plan: Plan, table: BurnTable) -> schema.Burn:
    return schema.Burn(
        start_s=table.time_s[0],
        end_s=table.time_s[-1],
        delta_v_m_s=np.ptp(plan.flight.delta_v_m_s[np.searchsorted(plan.time_s, table.time_s[[0, -1]])]),
        time_s=table.time_s.tolist(),
        throttle=table.throttle.tolist(),
        direction_rtn=table.direction_rtn.tolist(),
    )


def _trajectory(plan: Plan, switching: Floats) -> schema.Trajectory:
    flight, throttle = plan.flight, plan.throttles
    elements = cartesian_to_classical(flight.position_km, flight.velocity_km_s, plan.spec.body.mu_km3_s2)
    return schema.Trajectory(
        time_s=plan.time_s.tolist(),
        position_km=_rounded(flight.position_km @ plan.spec.frame),
        velocity_km_s=_rounded(flight.velocity_km_s @ plan.spec.frame),
        mass_kg=_rounded(flight.mass_kg),
        throttle=[*throttle.tolist(), throttle[-1] if len(throttle) else 0.0],
        semi_major_axis_km=_rounded(elements.semi_major_axis_km.clip(-LONGEST_AXIS_KM, LONGEST_AXIS_KM)),
        eccentricity=np.round(elements.eccentricity, 9).tolist(),
        inclination_deg=np.round(np.degrees(elements.inclination_rad), 7).tolist(),
        switching_function=np.round(switching, 6).tolist(),
    )


def _rounded(values: Floats) -> list[Any]:
    usual = float(np.median(np.abs(values).reshape(len(values), -1).max(axis=1)))
    return np.round(values, DRAWN_DIGITS - math.ceil(math.log10(usual))).tolist()


def _with_target_spacecraft(solution: schema.Solution, plan: Plan) -> schema.Solution:
    spec, flight = plan.spec, plan.flight
    positions_km, velocities_km_s = target_path(spec, plan.time_s)
    ranges_km = np.linalg.norm(positions_km - flight.position_km, axis=1)
    misses = {
        "miss_m": 1e3 * float(ranges_km[-1]),
        "miss_m_s": 1e3 * math.dist(velocities_km_s[-1], flight.velocity_km_s[-1]),
    }
    drawn = {"position_km": _rounded(positions_km @ spec.frame), "range_km": ranges_km.round(RANGE_DIGITS).tolist()}
    return solution.model_copy(
        update={
            "target_initial_state": _state(spec, spec.target, target_start(spec)),
            "target_path": schema.TargetPath(**drawn),
            "verification": solution.verification.model_copy(update=misses),
        }
    )


def _state(spec: Specification, orbit: Orbit, state: tuple[Floats, Floats]) -> schema.State:
    # A circle's periapsis is a convention only for the kind of elements in which it is a circle.
    other = replace(orbit, eccentricity=None)
    mean = None
    if not spec.forces.zonals.is_two_body:
        with suppress(FlightError):
            mean = _elements(spec, orbit if orbit.is_mean else other, *mean_state(*state, spec.body, spec.forces))
    return schema.State(
        position_km=(state[0] @ spec.frame).tolist(),
        velocity_km_s=(state[1] @ spec.frame).tolist(),
        mean_elements=mean,
        **dict(_elements(spec, other if orbit.is_mean else orbit, *state)),
    )


def _elements(spec: Specification, orbit: Orbit, position_km: Floats, velocity_km_s: Floats) -> schema.Elements:
    axis_km, eccentricity, *angles = classical_as_asked(orbit, position_km, velocity_km_s, spec.body.mu_km3_s2)
    axis_km = float(np.clip(axis_km, -LONGEST_AXIS_KM, LONGEST_AXIS_KM))
    values = axis_km, eccentricity, *map(math.degrees, angles)
    return schema.Elements(**dict(zip(schema.Elements.model_fields, values, strict=True)))


def _report(plan: Plan, starts: list[schema.Start], monitor: Monitor) -> schema.SolverReport:
    solved = plan.candidate and plan.candidate.solution
    return schema.SolverReport(
        initial_guess=plan.candidate.guess if plan.candidate else "none",
        starts=starts,
        start_errors=monitor.usage.errors,
        mesh_intervals=len(solved.mesh.degrees) if solved else 0,
        mesh_points=int(solved.mesh.degrees.sum()) if solved else 0,
        mesh_error=solved.errors.max() if solved else 0.0,
        linear_solver=solved.linear_solver if solved else None,
        iterations=monitor.usage.iterations,
        stage_s={name: round(seconds, 4) for name, seconds in monitor.usage.stage_s.items()},
        wall_s=round(monitor.wall_s, 4),
    )
