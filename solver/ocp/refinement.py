"""The ph method of Patterson, Hager and Rao (2015): raise the degree of each poor interval, or cut it."""

import numpy as np

from solver.ocp.arrays import Floats, subdivide
from solver.ocp.mesh import Mesh
from solver.ocp.radau import rule
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution

MAX_HALVINGS = 7


def refined(solution: OcpSolution, settings: Settings) -> Mesh:
    """A mesh that should meet the tolerance."""
    mesh, aim = solution.mesh, settings.mesh_tolerance / settings.mesh_margin if settings.mesh_margin else np.inf
    excess = np.maximum(solution.errors / aim, 1.0)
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


def _quadrature_errors(solution: OcpSolution, starts: Floats, widths: Floats, degree: int) -> Floats:
    """How the integral of the rates along the solution changes when each interval is taken in two halves."""
    problem, points, weights = solution.problem, rule(degree).points, rule(degree).weights
    places = np.concatenate([points[1:], points[1:] / 2, (1 + points) / 2, [1e-9]])
    signed = np.concatenate([weights[1:], -weights[1:] / 2, -weights / 2, weights[:1] / 2])
    times = (starts[:, None] + widths[:, None] * places).ravel()
    rates = solution.rates(times, solution.sample(times))
    apart = widths[:, None] * (signed @ rates.reshape(len(starts), len(places), problem.model.state_count))
    return np.abs(apart / (1 + np.abs(solution.states).max(axis=0))).max(axis=1)
