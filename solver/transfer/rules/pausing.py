"""Make room in a path for the windows with no thrust, by whole laps of the orbit that it has at each."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.ocp.arrays import Floats, locate
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Range, Sample
from solver.transfer.impulses.chain import coasted
from solver.transfer.impulses.laps import fits
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.cartesian import packed
from solver.transfer.problem.spiral import response
from solver.transfer.problem.state import ANGLE, CLOCK, SPENT, elements_of, motion_of
from solver.transfer.problem.transfer import Transfer

ROWS_PER_RADIAN, LEAST_ROWS, LAP_ROWS = 8, 200, 129
LEAST_OWED = 0.5  # of a lap, for which one is added
MOST_SWALLOWED = 0.5  # of the path; a window that covers more gets a lap, however short it is


class _Pause(NamedTuple):
    place: float  # on the path as it was
    width: float  # of the independent variable
    laps: int
    clock: float  # that they take


class _Paused:
    def __init__(self, reference: Candidate, pauses: list[_Pause]) -> None:
        self.reference, self.pauses, (first, last) = reference, pauses, reference.path.horizon
        places, widths, laps, clocks = np.array(pauses).T
        self.passed = np.cumsum(np.column_stack([np.append(0.0, x) for x in (widths, laps, clocks)]), axis=0)
        self.stretches = (places + self.passed[:-1, 0])[:, None] + np.outer(widths, [0, 1])
        self.horizon: Range = first, last + float(widths.sum())

    def moved(self, places: Floats) -> Floats:
        return places + self.passed[np.searchsorted([pause.place for pause in self.pauses], places), 0]

    def sample(self, times: Floats) -> Sample:
        ranks = np.searchsorted(self.stretches.ravel(), times)
        is_paused, passed = ranks % 2 == 1, self.passed[ranks // 2]
        into = np.where(is_paused, times - self.stretches[np.minimum(ranks // 2, len(self.pauses) - 1), 0], 0.0)
        states, controls, costates = self.reference.path.sample(times - into - passed[:, 0])
        states[:, CLOCK] += passed[:, 2]
        if self.reference.form.is_cartesian:
            states[:, ANGLE] += math.tau * passed[:, 1]
            states[is_paused] = self._coasted(states[is_paused], into[is_paused])
            return Sample(states, controls, None if costates is None else costates * ~is_paused[:, None])
        for rank in np.unique(ranks[is_paused]):
            at = np.flatnonzero(ranks == rank)
            states[at, CLOCK] += self._waited(self.pauses[rank // 2], states[at[0]], into[at])
        if costates is not None:
            gains = response(states[is_paused], times[is_paused])[0]
            controls[is_paused, 1:] = -np.einsum("iae,ie->ia", gains, costates[is_paused, :5])
        return Sample(states, controls, costates)

    def _coasted(self, states: Floats, anomalies: Floats) -> Floats:
        there = coasted(*motion_of(states, anomalies), anomalies)
        totals = states[:, CLOCK] + there.times / self.reference.scales.duration, states[:, ANGLE] + there.angles
        return np.column_stack(packed(list(there.positions.T), list(there.velocities.T), states[:, SPENT], *totals))

    def _waited(self, pause: _Pause, state: Floats, angles: Floats) -> Floats:
        lap = np.linspace(0, math.tau, LAP_ROWS)
        shares = np.append(0.0, np.cumsum(response(state, pause.place + (lap[1:] + lap[:-1]) / 2)[1]))
        laps = angles // math.tau + np.interp(angles % math.tau, lap, shares / shares[-1])
        return laps / pause.laps * pause.clock


def paused(reference: Candidate, transfer: Transfer) -> Candidate:
    """Two-body laps: the burn stage adds what the forces do meanwhile."""
    if not (pauses := _pauses(reference, transfer)):
        return reference
    path, arcs = _Paused(reference, pauses), reference.arcs
    arcs = Arcs(np.append(path.moved(arcs.edges[:-1]), path.horizon[1]), arcs.modes)
    duration, span = path.passed[-1, 2] * reference.scales.duration, path.passed[-1, 1] * math.tau
    totals = {"duration": reference.duration + duration, "span": reference.span + span}
    return replace(reference, path=path, arcs=arcs.painted(path.stretches, 0, Mode.LOWER), **totals)


def _pauses(reference: Candidate, transfer: Transfer) -> list[_Pause]:
    """What is left over from one window is owed to the next."""
    path, unit_s = reference.path, reference.scales.duration * transfer.units.time_s
    places = np.linspace(*path.horizon, LEAST_ROWS + int(ROWS_PER_RADIAN * np.ptp(path.horizon)))
    states = path.sample(places).states
    clocks, (p, f, g) = np.maximum.accumulate(states[:, CLOCK]), elements_of(states, places)[:, :3].T
    pauses: list[_Pause] = []
    (positions, velocities), delay, owed = motion_of(states, places), 0.0, 0.0
    spare_laps = (transfer.max_span - reference.span) / math.tau
    for start, end in transfer.spec.rules.windows / unit_s:
        row = int(locate(clocks, np.array([start - delay]))[0])
        if start - delay >= clocks[-1] or not fits(transfer, positions[row], velocities[row : row + 1]):
            continue
        axis, owed = p[row] / (1 - f[row] ** 2 - g[row] ** 2), owed + end - start
        lap = math.tau * axis**1.5 / reference.scales.duration
        is_swallowed = min(end - delay, clocks[-1]) - (start - delay) > MOST_SWALLOWED * clocks[-1]
        if (laps := int(min(max(owed / lap + 1 - LEAST_OWED, is_swallowed), spare_laps))) > 0:
            width = laps * math.tau * (math.sqrt(axis) if reference.form.is_cartesian else 1.0)
            pauses.append(_Pause(max([places[row], *(x.place for x in pauses[-1:])]), width, laps, laps * lap))
            delay, owed, spare_laps = delay + laps * lap, owed - laps * lap, spare_laps - laps
    return pauses
