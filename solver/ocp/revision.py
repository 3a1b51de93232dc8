"""Changes of structure after a solve: arcs that have vanished, and arcs that the switching function asks for."""

import numpy as np

from solver.ocp.arrays import Bools, Floats, runs, subdivide
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Range
from solver.ocp.settings import Settings
from solver.ocp.solution import OcpSolution

SEED_SHARE = 0.15  # of the stretch that asks for a new arc, the part given to it at first


def vanished(solution: OcpSolution, least_width: float, switch_reach: float) -> Bools:
    """Which of the solution's arcs have shrunk to nothing."""
    arcs, mesh, clock = solution.arcs, solution.mesh, solution.problem.clock

    def usual(lengths: Floats) -> float:
        return min(lengths.mean(), np.inf if arcs.idle.all() else lengths[~arcs.idle].mean())

    gone = arcs.widths < least_width * min(usual(arcs.widths), 4 * switch_reach)
    if clock is not None:
        lengths = np.diff(solution.states[mesh.offsets[mesh.changes], clock])
        gone &= lengths < least_width * usual(lengths)
    if (schedule := solution.problem.schedule) is not None:
        gone[1:-1] &= ~arcs.idle[1:-1]
        gone &= arcs.idle | (schedule.length[0] == 0)
    return gone


def covered(blackouts: Floats | None, times: Floats) -> Bools:
    if blackouts is None:
        return np.zeros(len(times), dtype=bool)
    return np.searchsorted(blackouts.ravel(), times) % 2 == 1


def disagreement(solution: OcpSolution, spacing: float, blackouts: Floats | None) -> tuple[Arcs, Floats]:
    """Fine cells, and in each the rate at which the other bound of each switched control would lower the cost."""
    mesh = solution.mesh
    edges, parent = subdivide(mesh.edges, np.maximum(np.ceil(mesh.widths / spacing).astype(int), 3))
    cells = Arcs(edges, mesh.modes[parent])
    sign = (cells.modes == Mode.UPPER).astype(float) - (cells.modes == Mode.LOWER)
    rates = sign * solution.switching(cells.middles, solution.sample(cells.middles, parent))
    rates[covered(blackouts, cells.middles)] = 0.0
    return cells, rates


def with_new_arcs(
    solution: OcpSolution, arcs: Arcs, spacing: float, least_gain: float, blackouts: Floats | None, settings: Settings
) -> Arcs | None:
    """`arcs` with a short arc wherever the switching function promises its share of `least_gain`; None if nowhere."""
    cells, rates = disagreement(solution, spacing, blackouts)
    share, total = least_gain / np.sqrt(len(arcs.modes)), 0.0
    for control in range(rates.shape[1]):
        for mode, other in ((Mode.LOWER, Mode.UPPER), (Mode.UPPER, Mode.LOWER)):
            alike = arcs.widths[arcs.modes[:, control] == other]
            asking = np.where(cells.modes[:, control] == mode, rates[:, control], 0.0)
            seeds, gain = _seeds(cells, asking, share, alike.mean() if len(alike) else settings.usual_width)
            seeds = sorted(seeds[: settings.most_new_arcs])
            arcs, total = arcs.painted(np.array(seeds), control, other) if seeds else arcs, total + gain
    return arcs if total > least_gain else None


def _seeds(cells: Arcs, rates: Floats, least_gain: float, usual_width: float) -> tuple[list[Range], float]:
    """A short stretch at the peak of each run of positive rates that gains enough, highest first, and their gain."""
    changes, gains, last = cells.changes, rates * cells.widths, len(rates) - 1
    seeds, total = [], 0.0
    for first, after in zip(*runs(gains > 0), strict=True):
        peak = first + int(np.argmax(rates[first:after]))
        # A peak against a switch only says that the switch should move on.
        at_switch = (peak > 0 and changes[peak]) or (peak < last and changes[peak + 1])
        if (gain := gains[first:after].sum()) < least_gain or at_switch:
            continue
        start, end = cells.edges[first], cells.edges[after]
        width = SEED_SHARE * min(end - start, usual_width)
        opens = np.clip(cells.middles[peak] - width / 2, start, end - width)
        opens = start if peak == 0 else end - width if peak == last else opens
        seeds.append((rates[peak], (opens, end if peak == last else opens + width)))
        total += gain
    return [seed for _, seed in sorted(seeds, reverse=True)], total
