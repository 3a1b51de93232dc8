"""A path as rows of position and velocity, from which the burn stage can start in either formulation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.integrate import cumulative_trapezoid

from solver.ocp.arrays import Bools, Floats, locate, subdivide
from solver.ocp.problem import Guess
from solver.transfer.candidate import Candidate, burn_arcs
from solver.transfer.dynamics.cartesian import Cartesian
from solver.transfer.dynamics.cartesian_equations import cartesian_state, delta_v_unit
from solver.transfer.dynamics.equinoctial import Equinoctial
from solver.transfer.dynamics.formulation import Formulation, unit_rows
from solver.transfer.dynamics.layout import CARTESIAN, EQUINOCTIAL
from solver.transfer.problem.thrust_mask import are_masked
from solver.transfer.problem.transfer import Scales, Transfer

STEP, LEAST_ARC_ROWS = 0.02, 16  # of the independent variable; fine enough for the apoapsis of a long ellipse
LEAST_MASS = 1e-3  # keeps the logarithm of a wild path's mass finite


@dataclass(frozen=True, eq=False)
class SampledPath:
    transfer: Transfer
    scales: Scales
    states: Floats  # in the Cartesian layout
    directions: Floats  # inertial
    anomalies: Floats  # universal, from the start
    is_burning: Bools  # from each row to the next

    def in_cartesian(self) -> Candidate:
        transfer, scale = self.transfer, self.transfer.propellant(self.scales.delta_v)
        spent = np.minimum(scale * self.states[:, CARTESIAN.propellant], 1 - LEAST_MASS)
        burnt = np.cumsum(np.maximum(np.diff(-transfer.exhaust * np.log1p(-spent)), 0.0) * self.is_burning)
        places = self.anomalies + np.append(0.0, burnt) / delta_v_unit(scale, transfer.exhaust)
        return self._candidate(Cartesian(), places, self.states, self.directions)

    def in_elements(self) -> Candidate:
        rows, places = self.states, self.anomalies
        elements, angles = Cartesian().elements(rows, places), rows[:, CARTESIAN.angle]
        longitudes = np.maximum.accumulate(angles + np.unwrap(elements[:, 5] - angles))
        totals = {"propellant": rows[:, CARTESIAN.propellant], "time": rows[:, CARTESIAN.time]}
        states = np.column_stack(EQUINOCTIAL.packed(elements=elements.T[:5], **totals))
        directions = Cartesian().to_local(rows, places, unit_rows(self.directions))
        return self._candidate(Equinoctial(), longitudes, states, directions)

    def _candidate(self, formulation: Formulation, places: Floats, states: Floats, directions: Floats) -> Candidate:
        path = Guess(places, states, np.column_stack([np.append(self.is_burning, False), directions]))
        last, scales = self.states[-1], self.scales
        propellant = last[CARTESIAN.propellant] * self.transfer.propellant(scales.delta_v)
        totals = propellant, last[CARTESIAN.time] * scales.duration, last[CARTESIAN.angle]
        return Candidate(self.transfer, scales, *totals, 0.0, path, burn_arcs(places, self.is_burning), formulation)

    def masked(self) -> Self:
        """Return the path with the engine off wherever a thrust mask asks for that."""
        masks = self.transfer.with_masks(self.scales.duration).masks
        positions, times = self.states[:, CARTESIAN.position], self.states[:, CARTESIAN.time] * self.scales.duration
        is_masked = are_masked(masks, positions, times)
        is_burning = self.is_burning & ~is_masked[:-1] & ~is_masked[1:]
        return replace(self, is_burning=is_burning) if is_burning.any() else self


def cartesian_rows(positions: Floats, velocities: Floats, **totals: Floats) -> Floats:
    """Return rows of the Cartesian state, given columns of its `propellant`, `time` and `angle` too."""
    return np.column_stack(cartesian_state(list(positions.T), list(velocities.T), **totals))


def sampled(candidate: Candidate) -> SampledPath:
    arcs, formulation, layout = candidate.arcs, candidate.formulation, candidate.layout
    places = subdivide(arcs.edges, np.maximum(np.ceil(arcs.widths / STEP), LEAST_ARC_ROWS).astype(int))[0]
    states, controls, _ = candidate.path.sample(places)
    directions = formulation.to_inertial(states, places, unit_rows(controls[:, 1:]))
    (positions, velocities), angles = formulation.motion(states, places), formulation.angles(states, places)
    totals = {"propellant": states[:, layout.propellant], "time": states[:, layout.time], "angle": angles - angles[0]}
    times = np.maximum.accumulate(totals["time"]) * candidate.scales.duration
    anomalies = cumulative_trapezoid(1 / np.linalg.norm(positions, axis=1), times, initial=0)
    is_burning = ~arcs.idle[locate(arcs.edges, (places[1:] + places[:-1]) / 2)]
    rows = cartesian_rows(positions, velocities, **totals)
    return SampledPath(candidate.transfer, candidate.scales, rows, directions, anomalies, is_burning)


def as_cartesian(candidate: Candidate) -> Candidate:
    if isinstance(candidate.formulation, Cartesian):
        return candidate
    return replace(sampled(candidate).masked().in_cartesian(), guess=candidate.guess, miss=candidate.miss)
