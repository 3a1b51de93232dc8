"""Refines a mesh by the ph method of Patterson, Hager and Rao (2015): raise a poor interval's degree, or divide it."""

import numpy as np

from solver.ocp.arrays import Bools, Floats, subdivide
from solver.ocp.mesh import Mesh
from solver.ocp.radau import radau
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution

MAX_HALVINGS = 7  # More resolve a sharper turn of the controls in one round, but trust the old costates further.
JUST_INSIDE = 1e-9  # An interval's start is sampled this far in, since the controls may jump at the edge itself.


def refined(solution: OcpSolution, settings: Settings) -> Mesh:
    """Return a mesh on which the solution should meet the tolerance."""
    mesh, aim = solution.mesh, settings.mesh_tolerance / settings.mesh_margin if settings.mesh_margin else np.inf
    excess = np.maximum(solution.errors / aim, 1.0)
    wanted = mesh.degrees + np.ceil(np.log(excess) / np.log(np.maximum(mesh.degrees, 3))).astype(int)
    too_high = wanted > settings.max_degree
    edges, parent = subdivide(mesh.edges, np.where(too_high, -(-wanted // settings.degree), 1))
    mesh = Mesh(edges, mesh.modes[parent], np.where(too_high, settings.degree, wanted)[parent])
    if solution.problem.model.steering is None:
        return mesh
    return halved_at_sharp_turns(mesh, solution, (excess > 1)[parent], aim, settings.degree)


def halved_at_sharp_turns(mesh: Mesh, solution: OcpSolution, suspect: Bools, aim: float, least_degree: int) -> Mesh:
    """Keep halving the suspect intervals in which the controls turn too fast for the quadrature.

    This needs no further solve, because the costates give the controls between the nodes.
    """
    for _ in range(MAX_HALVINGS):
        rough = np.zeros(len(suspect), dtype=bool)
        for degree, members, _ in mesh.by_degree():
            members = members[suspect[members]]
            rough[members] = _quadrature_errors(solution, mesh.edges[members], mesh.widths[members], degree) > aim
        if not rough.any():
            break
        edges, parent = subdivide(mesh.edges, 1 + rough)
        degrees = np.where(rough, np.maximum(mesh.degrees - 2, least_degree), mesh.degrees)
        mesh, suspect = Mesh(edges, mesh.modes[parent], degrees[parent]), rough[parent]
    return mesh


def _quadrature_errors(solution: OcpSolution, starts: Floats, widths: Floats, degree: int) -> Floats:
    """Return the relative change in the integral of the rates when each interval is taken in two halves."""
    problem, points, weights = solution.problem, radau(degree).points, radau(degree).weights
    places = np.concatenate([points[1:], points[1:] / 2, (1 + points) / 2, [JUST_INSIDE]])
    signed = np.concatenate([weights[1:], -weights[1:] / 2, -weights / 2, weights[:1] / 2])
    times = (starts[:, None] + widths[:, None] * places).ravel()
    rates = solution.rates(times, solution.sample(times))
    apart = widths[:, None] * (signed @ rates.reshape(len(starts), len(places), problem.model.state_count))
    return np.abs(apart / (1 + np.abs(solution.states).max(axis=0))).max(axis=1)
