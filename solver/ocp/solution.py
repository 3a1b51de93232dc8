"""The result of a solve: piecewise polynomials that can be sampled anywhere, with an estimate of their error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solver.ocp.arrays import Floats, Ints, evaluate, locate
from solver.ocp.mesh import Arcs, Mesh
from solver.ocp.problem import Problem, Range, Sample
from solver.ocp.radau import interpolated, radau
from solver.ocp.shapes import shaped
from solver.ocp.symbolic import symbolic

TINY = 1e-300  # This keeps an interval of no width from dividing by zero.
ACTIVE_SLACK = 1e-4  # A constraint with less slack than this is active; an interior point always leaves a little.


@dataclass(frozen=True, eq=False)
class OcpSolution:
    problem: Problem
    mesh: Mesh
    states: Floats  # a row for each of `mesh.times`
    controls: Floats  # a row for each of those times but the last
    costates: Floats  # rows as for the controls
    end_costates: Floats  # a row for the end of each interval
    boundary_multipliers: Floats
    cost: float  # with any penalty for `miss`
    miss: float  # the most by which a boundary constraint is missed
    held: bool  # whether a domain's end stopped at the limit of its move
    converged: bool
    status: str
    linear_solver: str  # "frontal" or "mumps", whichever IPOPT used

    @property
    def horizon(self) -> Range:
        return float(self.mesh.edges[0]), float(self.mesh.edges[-1])

    @property
    def arcs(self) -> Arcs:
        return self.mesh.merged()

    def sample(self, times: ArrayLike, intervals: Ints | None = None) -> Sample:
        """Return the states, controls and costates. An edge belongs to the later interval, or to `intervals`."""
        mesh, model = self.mesh, self.problem.model
        times = np.clip(np.atleast_1d(np.asarray(times, dtype=float)), *self.horizon)
        owner = locate(mesh.edges, times) if intervals is None else intervals
        first = mesh.offsets[owner]
        states, controls, costates = self.states[first], self.controls[first], self.end_costates[owner]
        places = np.clip((times - mesh.edges[owner]) / np.maximum(mesh.widths[owner], TINY), 0, 1)
        smooth, is_active = np.zeros_like(controls), ~mesh.idle[owner, None]
        for degree in np.unique(mesh.degrees[owner]):
            at = np.flatnonzero(mesh.degrees[owner] == degree)
            if degree == 0:
                states[at], costates[at] = self._drifted(times[at], owner[at])
                continue
            support, points, where = radau(degree).support, radau(degree).points, (first[at], places[at])
            states[at] = interpolated(support, self.states, *where)
            costates[at] = interpolated(support, self._closed_costates, first[at] + owner[at], places[at])
            controls[at] = interpolated(points, self.controls, *where)
            if model.shape is not None or model.steering is not None:
                smooth[at] = interpolated(points, self._smooth_part, *where)
        if model.steering is not None:
            controls = self._steering(states, controls, times, costates) + smooth * is_active
        if model.shape is not None:
            point = states, smooth[:, 1:], times, self.problem.constants
            controls = np.where(is_active, evaluate(shaped(model).out_of, len(times), *point)[0], controls)
        return Sample(states, np.clip(controls, *np.transpose(model.control_bounds)), costates)

    @cached_property
    def _closed_costates(self) -> Floats:
        """The costates at the nodes, with the costate at each interval's end inserted after that interval's nodes."""
        return np.insert(self.costates, self.mesh.offsets[1:], self.end_costates, axis=0)

    def _drifted(self, times: Floats, intervals: Ints) -> tuple[Floats, Floats]:
        """Return the states and costates in drift intervals, propagated from the start and the end respectively.

        The costate jumps where a path constraint becomes active, so before that it is propagated from the start too.
        """
        drift, edges, count = symbolic(self.problem.model).drift, self.mesh.edges, len(times)
        first, constants = self.states[self.mesh.offsets[intervals]], self.problem.constants
        last_costates = self.end_costates[intervals]
        states, _, room = evaluate(drift, count, first, edges[intervals], times, constants, last_costates)
        costates = evaluate(drift, count, states, times, edges[intervals + 1], constants, last_costates)[1]
        if self.problem.leaps is not None:
            states += self._corrections[intervals] * ((times - edges[intervals]) / self.mesh.widths[intervals])[:, None]
        if room.size:
            early = evaluate(drift, count, states, times, edges[intervals], constants, self.end_costates[intervals - 1])
            costates = np.where(((room.min(axis=1) > ACTIVE_SLACK) & (intervals > 0))[:, None], early[1], costates)
        return states, costates

    @cached_property
    def _corrections(self) -> Floats:
        """For each drift interval, the solution's last state less the one that the uncorrected drift gives."""
        mesh, at = self.mesh, np.flatnonzero(self.mesh.degrees == 0)
        first, ends = self.states[mesh.offsets[at]], (mesh.edges[at], mesh.edges[at + 1])
        drifted = evaluate(symbolic(self.problem.model).drift, len(at), first, *ends, self.problem.constants, first)[0]
        corrections = np.zeros_like(self.end_costates)
        corrections[at] = self.states[mesh.offsets[at + 1]] - drifted
        return corrections

    def _steering(self, states: Floats, controls: Floats, times: Floats, costates: Floats) -> Floats:
        function = symbolic(self.problem.model).steering
        return evaluate(function, len(times), states, controls, times, self.problem.constants, costates)[0]

    @cached_property
    def _smooth_part(self) -> Floats:
        """The values that are interpolated between nodes: a shape's terms, or else the controls less `steering`."""
        model, point = self.problem.model, (self.states[:-1], self.controls, self.mesh.times[:-1])
        if model.shape is None:
            return self.controls - self._steering(*point, self.costates)
        terms = evaluate(shaped(model).into, len(self.controls), *point, self.problem.constants)[0]
        return np.hstack([self.controls[:, :1], terms])

    @cached_property
    def errors(self) -> Floats:
        """Each interval's error: its states less the integral of their rates on one more point, over 1 + max |x|."""
        mesh = self.mesh
        errors, scale = np.zeros(len(mesh.degrees)), 1 + np.abs(self.states).max(axis=0)
        for degree, members, _ in mesh.by_degree():
            finer, widths = radau(degree + 1), mesh.widths[members, None]
            times = (mesh.edges[members, None] + widths * finer.support).ravel()
            sample = self.sample(times, np.repeat(members, degree + 2))
            shape = len(members), degree + 2, -1
            states, rates = sample.states.reshape(shape), self.rates(times, sample).reshape(shape)
            integrated = states[:, :1] + widths[:, :, None] * (finer.integral @ rates[:, :-1])
            errors[members] = (np.abs(integrated - states[:, 1:]) / scale).max(axis=(1, 2))
        return np.nan_to_num(errors, nan=1.0)

    def rates(self, times: Floats, sample: Sample) -> Floats:
        constants = self.problem.constants_at(times, sample.states)
        model, point = self.problem.model, (sample.states, sample.controls, times, constants)
        rates = evaluate(symbolic(model).rates, len(times), *point)[0]
        if (parts := model.parts) is not None:
            terms = evaluate(symbolic(parts.model).rates, len(times) * len(parts.constants), *parts.points(*point))[0]
            rates += terms.reshape(len(times), len(parts.constants), -1).sum(axis=1)
        return rates

    def switching(self, times: Floats, sample: Sample | None = None) -> Floats:
        """Return each control's switching function: negative where its upper bound is better, zero where singular."""
        states, controls, costates = self.sample(times) if sample is None else sample
        assert costates is not None
        function = symbolic(self.problem.model).switching
        return evaluate(function, len(times), states, controls, times, self.problem.constants, costates)[0]
