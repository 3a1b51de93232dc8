"""Makes room in a path for the windows with no thrust, by whole laps of the orbit that it has at each."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.ocp.arrays import Floats, locate
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Range, Sample
from solver.transfer.candidate import Candidate
from solver.transfer.dynamics.cartesian import Cartesian
from solver.transfer.impulses.chain import coasted
from solver.transfer.impulses.laps import keeps_altitude
from solver.transfer.problem.spiral import gauss_matrices
from solver.transfer.problem.transfer import Transfer
from solver.transfer.stages.sampled_path import cartesian_rows

ROWS_PER_RADIAN, LEAST_ROWS, LAP_ROWS = 8, 200, 129  # at which the path, and the time round one lap, are tabulated
LEAST_OWED = 0.5  # of a lap, for which one is added
MOST_SWALLOWED = 0.5  # of the path; a window that covers more gets a lap, however short it is


class _Pause(NamedTuple):
    place: float  # on the path as it was
    width: float  # of the independent variable
    laps: int
    time: float  # that they take, as a share of its scale


class _Paused:
    """A path with laps of coasting put into it."""

    def __init__(self, reference: Candidate, pauses: list[_Pause]) -> None:
        self.reference, self.pauses, (first, last) = reference, pauses, reference.path.horizon
        places, widths, laps, scaled_times = np.array(pauses).T
        self.passed = np.cumsum(np.column_stack([np.append(0.0, x) for x in (widths, laps, scaled_times)]), axis=0)
        self.stretches = (places + self.passed[:-1, 0])[:, None] + np.outer(widths, [0, 1])
        self.horizon: Range = first, last + float(widths.sum())

    def moved(self, places: Floats) -> Floats:
        return places + self.passed[np.searchsorted([pause.place for pause in self.pauses], places), 0]

    def sample(self, times: Floats) -> Sample:
        ranks = np.searchsorted(self.stretches.ravel(), times)
        is_paused, passed = ranks % 2 == 1, self.passed[ranks // 2]
        into = np.where(is_paused, times - self.stretches[np.minimum(ranks // 2, len(self.pauses) - 1), 0], 0.0)
        states, controls, costates = self.reference.path.sample(times - into - passed[:, 0])
        formulation, layout = self.reference.formulation, self.reference.layout
        states[:, layout.time] += passed[:, 2]
        if isinstance(formulation, Cartesian):
            states[:, layout.angle] += math.tau * passed[:, 1]
            states[is_paused, : len(layout)] = self._coasted(states[is_paused], into[is_paused])
            return Sample(states, controls, None if costates is None else costates * ~is_paused[:, None])
        for rank in np.unique(ranks[is_paused]):
            at = np.flatnonzero(ranks == rank)
            states[at, layout.time] += self._waited(self.pauses[rank // 2], states[at[0]], into[at])
        if costates is not None:
            controls[is_paused, 1:] = formulation.primer(states[is_paused], times[is_paused], costates[is_paused])
        return Sample(states, controls, costates)

    def _coasted(self, states: Floats, anomalies: Floats) -> Floats:
        layout, there = self.reference.layout, coasted(*Cartesian().motion(states, anomalies), anomalies)
        time, angle = states[:, layout.time] + there.times / self.reference.scales.duration, states[:, layout.angle]
        totals = {"propellant": states[:, layout.propellant], "time": time, "angle": angle + there.angles}
        return cartesian_rows(there.positions, there.velocities, **totals)

    def _waited(self, pause: _Pause, state: Floats, angles: Floats) -> Floats:
        lap = np.linspace(0, math.tau, LAP_ROWS)
        shares = np.append(0.0, np.cumsum(gauss_matrices(state, pause.place + (lap[1:] + lap[:-1]) / 2)[1]))
        laps = angles // math.tau + np.interp(angles % math.tau, lap, shares / shares[-1])
        return laps / pause.laps * pause.time


def paused(reference: Candidate, transfer: Transfer) -> Candidate:
    """Put in two-body laps for the windows. The burn stage adds what the forces do meanwhile."""
    if not (pauses := _pauses(reference, transfer)):
        return reference
    path, arcs = _Paused(reference, pauses), reference.arcs
    arcs = Arcs(np.append(path.moved(arcs.edges[:-1]), path.horizon[1]), arcs.modes)
    duration, span = path.passed[-1, 2] * reference.scales.duration, path.passed[-1, 1] * math.tau
    totals = {"duration": reference.duration + duration, "span": reference.span + span}
    return replace(reference, path=path, arcs=arcs.painted(path.stretches, 0, Mode.LOWER), **totals)


def _pauses(reference: Candidate, transfer: Transfer) -> list[_Pause]:
    """Choose the laps for each window. A part of a lap that is left over is owed to the next."""
    path, formulation, unit_s = reference.path, reference.formulation, reference.time_scale_s
    places = np.linspace(*path.horizon, LEAST_ROWS + int(ROWS_PER_RADIAN * np.ptp(path.horizon)))
    states = path.sample(places).states
    scaled_times = np.maximum.accumulate(states[:, reference.layout.time])
    p, f, g = formulation.elements(states, places)[:, :3].T
    pauses: list[_Pause] = []
    (positions, velocities), delay, owed = formulation.motion(states, places), 0.0, 0.0
    spare_laps = (transfer.max_span - reference.span) / math.tau
    for start, end in transfer.rules.windows / unit_s:
        row = int(locate(scaled_times, np.array([start - delay]))[0])
        if start - delay >= scaled_times[-1] or not keeps_altitude(transfer, positions[row], velocities[row : row + 1]):
            continue
        axis, owed = p[row] / (1 - f[row] ** 2 - g[row] ** 2), owed + end - start
        lap = math.tau * axis**1.5 / reference.scales.duration
        is_swallowed = min(end - delay, scaled_times[-1]) - (start - delay) > MOST_SWALLOWED * scaled_times[-1]
        if (laps := int(min(max(owed / lap + 1 - LEAST_OWED, is_swallowed), spare_laps))) > 0:
            width = laps * math.tau * (math.sqrt(axis) if isinstance(formulation, Cartesian) else 1.0)
            pauses.append(_Pause(max([places[row], *(x.place for x in pauses[-1:])]), width, laps, laps * lap))
            delay, owed, spare_laps = delay + laps * lap, owed - laps * lap, spare_laps - laps
    return pauses
