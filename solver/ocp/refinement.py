"""The ph method of Patterson, Hager and Rao (2015): estimate each interval's error, then raise its degree or cut it."""

import numpy as np

from solver.ocp.arrays import Floats, evaluate, subdivide
from solver.ocp.mesh import Mesh
from solver.ocp.radau import rule
from solver.ocp.settings import Settings
from solver.ocp.solution import Solution
from solver.ocp.symbolic import symbolic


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


def refined(mesh: Mesh, errors: Floats, settings: Settings) -> Mesh:
    """A mesh that should meet the tolerance."""
    excess = np.maximum(errors * settings.mesh_margin / settings.mesh_tolerance, 1.0)
    wanted = mesh.degrees + np.ceil(np.log(excess) / np.log(np.maximum(mesh.degrees, 3))).astype(int)
    too_high = wanted > settings.max_degree
    edges, parent = subdivide(mesh.edges, np.where(too_high, -(-wanted // settings.degree), 1))
    return Mesh(edges, mesh.modes[parent], np.where(too_high, settings.degree, wanted)[parent])
