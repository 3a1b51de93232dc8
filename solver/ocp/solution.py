"""The polynomials that a solve gives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solver.ocp.arrays import Floats, Ints, evaluate, locate
from solver.ocp.mesh import Arcs, Mesh
from solver.ocp.problem import Problem, Range, Sample
from solver.ocp.radau import lagrange, rule
from solver.ocp.symbolic import symbolic


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    mesh: Mesh
    states: Floats  # a row for each of `mesh.times`
    controls: Floats  # a row for each but the last
    costates: Floats  # likewise
    end_costates: Floats  # a row for the end of each interval
    boundary_multipliers: Floats
    cost: float  # with any penalty for `miss`
    miss: float  # the most by which a boundary constraint is missed
    held: bool  # whether a domain's end stopped at the limit of its move
    converged: bool
    status: str

    @property
    def horizon(self) -> Range:
        return float(self.mesh.edges[0]), float(self.mesh.edges[-1])

    @property
    def arcs(self) -> Arcs:
        return self.mesh.merged()

    def sample(self, times: ArrayLike, intervals: Ints | None = None) -> Sample:
        """States, controls and costates. At an edge the later interval counts, unless `intervals` names another."""
        mesh, problem, functions = self.mesh, self.problem, symbolic(self.problem.model)
        times = np.clip(np.atleast_1d(np.asarray(times, dtype=float)), *self.horizon)
        owner = locate(mesh.edges, times) if intervals is None else intervals
        first = mesh.offsets[owner]
        states, controls, costates = self.states[first], self.controls[first], self.end_costates[owner]
        places = np.clip((times - mesh.edges[owner]) / np.maximum(mesh.widths[owner], 1e-300), 0, 1)
        offsets = np.zeros_like(controls)
        for degree in np.unique(mesh.degrees[owner]):
            at = np.flatnonzero(mesh.degrees[owner] == degree)
            if degree == 0:
                start, end = mesh.edges[owner[at]], mesh.edges[owner[at] + 1]
                states[at] = evaluate(functions.drift, len(at), states[at], start, times[at], problem.constants,
                                      costates[at])[0]  # fmt: skip
                costates[at] = evaluate(functions.drift, len(at), states[at], times[at], end, problem.constants,
                                        costates[at])[1]  # fmt: skip
                continue
            nodes = first[at, None] + np.arange(degree + 1)
            full, inner = lagrange(rule(degree).support, places[at]), lagrange(rule(degree).points, places[at])
            states[at] = np.einsum("ij,ijk->ik", full, self.states[nodes])
            controls[at] = np.einsum("ij,ijk->ik", inner, self.controls[nodes[:, :-1]])
            if problem.model.steering is not None:
                offsets[at] = np.einsum("ij,ijk->ik", inner, self._steering_offsets[nodes[:, :-1]])
            inside = np.einsum("ij,ijk->ik", full[:, :-1], self.costates[nodes[:, :-1]])
            costates[at] = inside + full[:, -1:] * costates[at]
        if problem.model.steering is not None:
            controls = self._steering(states, controls, times, costates) + offsets * ~mesh.idle[owner, None]
        return Sample(states, np.clip(controls, *np.transpose(problem.model.control_bounds)), costates)

    def _steering(self, states: Floats, controls: Floats, times: Floats, costates: Floats) -> Floats:
        function = symbolic(self.problem.model).steering
        return evaluate(function, len(times), states, controls, times, self.problem.constants, costates)[0]

    @cached_property
    def _steering_offsets(self) -> Floats:
        """Costates are far smoother than controls, so between nodes only what sets the two apart is interpolated."""
        return self.controls - self._steering(self.states[:-1], self.controls, self.mesh.times[:-1], self.costates)

    def switching(self, times: Floats, sample: Sample | None = None) -> Floats:
        """A column for each switched control: negative where its upper bound is better, zero on a singular arc."""
        states, controls, costates = self.sample(times) if sample is None else sample
        assert costates is not None
        function = symbolic(self.problem.model).switching
        return evaluate(function, len(times), states, controls, times, self.problem.constants, costates)[0]
