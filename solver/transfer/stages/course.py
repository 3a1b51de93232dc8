"""A path as rows of position and velocity, from which the burn stage can start in either of its forms."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.integrate import cumulative_trapezoid

from solver.astro.elements import equinoctial_to_cartesian
from solver.ocp.arrays import Bools, Floats, locate, subdivide
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Guess
from solver.transfer.problem.candidate import Candidate, Form
from solver.transfer.problem.cartesian import burn_unit, packed, with_sharp_gates
from solver.transfer.problem.gate import are_shut
from solver.transfer.problem.state import (
    ANGLE,
    CLOCK,
    POSITION,
    SPENT,
    Scales,
    elements_of,
    local_axes,
    local_directions,
    unit_rows,
)
from solver.transfer.problem.transfer import Transfer

STEP, LEAST_ARC_ROWS = 0.02, 16  # of the independent variable; fine enough for the apoapsis of a long ellipse
LEAST_MASS = 1e-3


@dataclass(frozen=True, eq=False)
class Course:
    transfer: Transfer
    scales: Scales
    states: Floats  # Cartesian
    directions: Floats  # inertial
    anomalies: Floats  # universal, from the start
    is_burning: Bools  # from each row to the next

    def candidate(self, name: str, is_cartesian: bool) -> Candidate:
        places, states, directions = self._cartesian() if is_cartesian else self._equinoctial()
        controls = np.column_stack([np.append(self.is_burning, False), directions])
        arcs = Arcs(places, np.where(self.is_burning, Mode.UPPER, Mode.LOWER)[:, None]).merged()
        last, scales = self.states[-1], self.scales
        totals = last[SPENT] * self.transfer.propellant(scales.delta_v), last[CLOCK] * scales.duration, last[ANGLE]
        form = Form(is_guarded=is_cartesian, is_cartesian=is_cartesian)
        return Candidate(self.transfer, scales, *totals, 0.0, name, Guess(places, states, controls), arcs, form)

    def _cartesian(self) -> tuple[Floats, Floats, Floats]:
        transfer, unit = self.transfer, self.transfer.propellant(self.scales.delta_v)
        delta_v = -transfer.exhaust * np.log1p(-np.minimum(unit * self.states[:, SPENT], 1 - LEAST_MASS))
        burnt = np.append(0.0, np.cumsum(np.maximum(np.diff(delta_v), 0.0) * self.is_burning))
        return self.anomalies + burnt / burn_unit(unit, transfer.exhaust), self.states, self.directions

    def _equinoctial(self) -> tuple[Floats, Floats, Floats]:
        elements, angles = elements_of(self.states, self.anomalies), self.states[:, ANGLE]
        longitudes = np.maximum.accumulate(angles + np.unwrap(elements[:, 5] - angles))
        controls = np.column_stack([np.ones(len(angles)), self.directions])
        states = np.column_stack([elements[:, :5], self.states[:, [SPENT, CLOCK]]])
        return longitudes, states, local_directions(self.states, controls)

    def gated(self) -> Self:
        """With the engine off wherever a gate is shut."""
        gates = with_sharp_gates(self.transfer, self.scales).gates
        is_shut = are_shut(gates, self.states[:, POSITION], self.states[:, CLOCK] * self.scales.duration)
        is_burning = self.is_burning & ~is_shut[:-1] & ~is_shut[1:]
        return replace(self, is_burning=is_burning) if is_burning.any() else self


def course_of(candidate: Candidate) -> Course:
    arcs, scales = candidate.arcs, candidate.scales
    places = subdivide(arcs.edges, np.maximum(np.ceil(arcs.widths / STEP), LEAST_ARC_ROWS).astype(int))[0]
    states, controls, _ = candidate.path.sample(places)
    directions = unit_rows(controls[:, 1:])
    if not candidate.form.is_cartesian:
        positions, velocities = equinoctial_to_cartesian(elements_of(states, places), 1.0)
        directions = np.einsum("iab,ia->ib", local_axes(positions, velocities), directions)
        columns = packed(list(positions.T), list(velocities.T), states[:, SPENT], states[:, CLOCK], places - places[0])
        states = np.column_stack(columns)
    times = np.maximum.accumulate(states[:, CLOCK]) * scales.duration
    anomalies = cumulative_trapezoid(1 / np.linalg.norm(states[:, POSITION], axis=1), times, initial=0)
    is_burning = ~arcs.idle[locate(arcs.edges, (places[1:] + places[:-1]) / 2)]
    return Course(candidate.transfer, scales, states, directions, anomalies, is_burning)


def as_cartesian(candidate: Candidate) -> Candidate:
    if candidate.form.is_cartesian:
        return candidate
    return replace(course_of(candidate).gated().candidate(candidate.guess, True), miss=candidate.miss)
