"""The ph method of Patterson, Hager and Rao (2015): estimate each interval's error, then raise its degree or cut it."""

import numpy as np

from solver.ocp.arrays import Floats, evaluate, subdivide
from solver.ocp.mesh import Mesh
from solver.ocp.radau import rule
from solver.ocp.settings import Settings
from solver.ocp.solution import Solution
from solver.ocp.symbolic import symbolic

MAX_HALVINGS = 7


def interval_errors(solution: Solution) -> Floats:
    """How far each interval's state is from the integral of its rates on one more point, relative to 1 + max |x|."""
    mesh, problem = solution.mesh, solution.problem
    errors, scale = np.zeros(len(mesh.degrees)), 1 + np.abs(solution.states).max(axis=0)
    for degree, members, _ in mesh.by_degree():
        finer, widths = rule(degree + 1), mesh.widths[members, None]
        times = (mesh.edges[members, None] + widths * finer.support).ravel()
        states, controls, _ = solution.sample(times, np.repeat(members, degree + 2))
        rates = evaluate(symbolic(problem.model).rates, len(times), states, controls, times, problem.constants)[0]
        states, rates = (rows.reshape(len(members), degree + 2, -1) for rows in (states, rates))
        integrated = states[:, :1] + widths[:, :, None] * (finer.integral @ rates[:, :-1])
        errors[members] = (np.abs(integrated - states[:, 1:]) / scale).max(axis=(1, 2))
    return np.nan_to_num(errors, nan=1.0)


def refined(solution: Solution, errors: Floats, settings: Settings) -> Mesh:
    """A mesh that should meet the tolerance."""
    mesh, aim = solution.mesh, settings.mesh_tolerance / settings.mesh_margin if settings.mesh_margin else np.inf
    excess = np.maximum(errors / aim, 1.0)
    wanted = mesh.degrees + np.ceil(np.log(excess) / np.log(np.maximum(mesh.degrees, 3))).astype(int)
    too_high = wanted > settings.max_degree
    edges, parent = subdivide(mesh.edges, np.where(too_high, -(-wanted // settings.degree), 1))
    mesh = Mesh(edges, mesh.modes[parent], np.where(too_high, settings.degree, wanted)[parent])
    if solution.problem.model.steering is None:
        return mesh
    # The costates give the controls between nodes, so a sharp swing can be closed in on with no further solve.
    suspect = (excess > 1)[parent]
    for _ in range(MAX_HALVINGS):
        rough = np.zeros(len(suspect), dtype=bool)
        for degree, members, _ in mesh.by_degree():
            members = members[suspect[members]]
            rough[members] = _quadrature_errors(solution, mesh.edges[members], mesh.widths[members], degree) > aim
        if not rough.any():
            break
        edges, parent = subdivide(mesh.edges, 1 + rough)
        degrees = np.where(rough, np.maximum(mesh.degrees - 2, settings.degree), mesh.degrees)
        mesh, suspect = Mesh(edges, mesh.modes[parent], degrees[parent]), rough[parent]
    return mesh


def _quadrature_errors(solution: Solution, starts: Floats, widths: Floats, degree: int) -> Floats:
    """How the integral of the rates along the solution changes when each interval is taken in two halves."""
    problem, points, weights = solution.problem, rule(degree).points, rule(degree).weights
    places = np.concatenate([points[1:], points[1:] / 2, (1 + points) / 2, [1e-9]])
    signed = np.concatenate([weights[1:], -weights[1:] / 2, -weights / 2, weights[:1] / 2])
    times = (starts[:, None] + widths[:, None] * places).ravel()
    states, controls, _ = solution.sample(times)
    rates = evaluate(symbolic(problem.model).rates, len(times), states, controls, times, problem.constants)[0]
    apart = widths[:, None] * (signed @ rates.reshape(len(starts), len(places), problem.model.state_count))
    return np.abs(apart / (1 + np.abs(solution.states).max(axis=0))).max(axis=1)
