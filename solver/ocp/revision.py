"""Finds, after a solve, the arcs that have vanished, and those that the minimum principle asks for."""

import numpy as np

from solver.ocp.arrays import Bools, Floats, runs, subdivide
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Range
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution

NEW_ARC_SHARE = 0.15  # of the stretch that asks for an arc. Wider grows in fewer rounds, but upsets the guess more.
LONGEST_USUAL_ARC = 4  # switch reaches. Without this cap, a short but useful arc beside long ones would count as gone.
LEAST_CELLS = 3  # The switching function is sampled at least this often in an interval, so that a peak can show.


def vanished(solution: OcpSolution, least_width: float, switch_reach: float) -> Bools:
    """Return whether each of the solution's arcs has shrunk to nothing, and may be removed."""
    arcs, mesh, clock = solution.arcs, solution.mesh, solution.problem.clock

    def usual(lengths: Floats) -> float:
        return min(lengths.mean(), np.inf if arcs.idle.all() else lengths[~arcs.idle].mean())

    gone = arcs.widths < least_width * min(usual(arcs.widths), LONGEST_USUAL_ARC * switch_reach)
    if clock is not None:
        lengths = np.diff(solution.states[mesh.offsets[mesh.changes], clock])
        gone &= lengths < least_width * usual(lengths)
    if (schedule := solution.problem.schedule) is not None:
        gone[1:-1] &= ~arcs.idle[1:-1]
        gone &= arcs.idle | (schedule.length[0] == 0)
    return gone


def covered(blackouts: Floats | None, times: Floats) -> Bools:
    """Return whether each time lies in one of these sorted (start, end) rows."""
    if blackouts is None:
        return np.zeros(len(times), dtype=bool)
    return np.searchsorted(blackouts.ravel(), times) % 2 == 1


def disagreement(solution: OcpSolution, spacing: float, blackouts: Floats | None) -> tuple[Arcs, Floats]:
    """Cut the mesh into cells. Return them, and the cost saved per unit time in each by flipping each control."""
    mesh = solution.mesh
    edges, parent = subdivide(mesh.edges, np.maximum(np.ceil(mesh.widths / spacing).astype(int), LEAST_CELLS))
    cells = Arcs(edges, mesh.modes[parent])
    sign = (cells.modes == Mode.UPPER).astype(float) - (cells.modes == Mode.LOWER)
    rates = sign * solution.switching(cells.middles, solution.sample(cells.middles, parent))
    rates[covered(blackouts, cells.middles)] = 0.0
    return cells, rates


def with_new_arcs(found: OcpSolution, arcs: Arcs, spacing: float, blackouts: Floats, settings: Settings) -> Arcs | None:
    """Add a short arc wherever the switching function has the wrong sign. Return None if too little would be gained."""
    least_gain = settings.least_gain * abs(found.cost)
    cells, rates = disagreement(found, spacing, blackouts)
    share, total = least_gain / np.sqrt(len(arcs.modes)), 0.0
    for control in range(rates.shape[1]):
        for mode, other in ((Mode.LOWER, Mode.UPPER), (Mode.UPPER, Mode.LOWER)):
            alike = arcs.widths[arcs.modes[:, control] == other]
            asking = np.where(cells.modes[:, control] == mode, rates[:, control], 0.0)
            added, gain = _new_arcs(cells, asking, share, alike.mean() if len(alike) else settings.usual_width)
            added = sorted(added[: settings.most_new_arcs])
            arcs, total = arcs.painted(np.array(added), control, other) if added else arcs, total + gain
    return arcs if total > least_gain else None


def _new_arcs(cells: Arcs, rates: Floats, least_gain: float, usual_width: float) -> tuple[list[Range], float]:
    """Place a short arc at the peak of each run of positive rates. Return them, highest first, and the total gain."""
    changes, gains, last = cells.changes, rates * cells.widths, len(rates) - 1
    added, total = [], 0.0
    for first, after in zip(*runs(gains > 0), strict=True):
        peak = first + int(np.argmax(rates[first:after]))
        # A peak against a switch only says that the switch should move on.
        at_switch = (peak > 0 and changes[peak]) or (peak < last and changes[peak + 1])
        if (gain := gains[first:after].sum()) < least_gain or at_switch:
            continue
        start, end = cells.edges[first], cells.edges[after]
        width = NEW_ARC_SHARE * min(end - start, usual_width)
        opens = np.clip(cells.middles[peak] - width / 2, start, end - width)
        opens = start if peak == 0 else end - width if peak == last else opens
        added.append((rates[peak], (opens, end if peak == last else opens + width)))
        total += gain
    return [arc for _, arc in sorted(added, reverse=True)], total
