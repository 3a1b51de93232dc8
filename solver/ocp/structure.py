"""Detects the control structure of a relaxed solution: which arcs are on a lower bound, an upper bound, or singular."""

import numpy as np

from solver.ocp.arrays import Floats, locate, runs
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.solution import OcpSolution

NEAR_BOUND = 0.03  # A control within this share of its range of a bound is on it; an interior point never reaches one.
LEAST_JUMP = 0.1  # of the control's range. A lower threshold finds smaller jumps, but mistakes steep slopes for them.
HIGHEST_ORDER = 6  # Jump estimates of higher order reject more smooth variation, but blur jumps that are close.
FLAT_SWITCHING = 1e-3  # The switching function counts as zero below this share of its largest size.
CHATTER_CELLS = 4.5  # A run of arcs that each span fewer nodes than this is chatter on one singular arc.
LEAST_SINGULAR_CELLS = 6  # A singular arc spans at least this many nodes. Fewer are a switch that fell between nodes.


def detect_arcs(relaxed: OcpSolution, pulse_period: float | None = None) -> Arcs:
    """Return the arcs of a relaxed solution, with an edge wherever any switched control changes its mode."""
    mesh, model = relaxed.mesh, relaxed.problem.model
    # Each node stands for a cell as wide as its quadrature weight, so that areas under the control are kept.
    cells = mesh.edges[0] + np.append(0.0, np.cumsum(mesh.node_widths))
    cells[-1] = mesh.edges[-1]
    switching, singles = relaxed.switching(mesh.times[:-1]), []
    for rank, index in enumerate(model.switched):
        low, high = model.control_bounds[index]
        levels = (relaxed.controls[:, index] - low) / (high - low)
        arcs = bang_arcs(cells, levels, pulse_period)
        if pulse_period is None:
            arcs = _with_singular(arcs, cells, mesh.times[:-1], levels, switching[:, rank])
        singles.append(arcs)
    edges = np.unique(np.concatenate([cells[[0, -1]], *(arcs.edges for arcs in singles)]))
    modes = np.array([arcs.modes[locate(arcs.edges, edges[:-1]), 0] for arcs in singles], dtype=int)
    return Arcs(edges, modes.reshape(len(singles), len(edges) - 1).T)


def bang_arcs(cells: Floats, levels: Floats, pulse_period: float | None) -> Arcs:
    """Return bang-bang arcs with the same area and centroid as a control that has `levels` from 0 to 1 in `cells`."""
    high = levels > 1 - NEAR_BOUND
    between = (levels > NEAR_BOUND) & ~high
    area = np.append(0.0, np.cumsum(levels * np.diff(cells)))
    moment = np.append(0.0, np.cumsum(levels * np.diff((cells - cells[0]) ** 2) / 2))
    stretches = [(cells[first], cells[after]) for first, after in zip(*runs(high), strict=True)]
    for first, after in zip(*runs(between), strict=True):
        start, end = cells[first], cells[after]
        high_before, high_after = first > 0 and high[first - 1], after < len(high) and high[after]
        pieces = 1 if pulse_period is None else int((end - start) / pulse_period + 0.75)
        cuts = np.linspace(start, end, max(pieces, 1) + 1)
        sizes = np.diff(np.interp(cuts, cells, area))
        centres = cells[0] + np.diff(np.interp(cuts, cells, moment)) / sizes
        if pieces > 1 or not (high_before or high_after):
            starts = np.clip(centres - sizes / 2, cuts[:-1], cuts[1:] - sizes)
            stretches += zip(starts, np.minimum(starts + sizes, cuts[1:]), strict=True)
        elif high_before and high_after:
            gap = end - start - sizes[0]
            centre = ((start + end) / 2 * (end - start) - centres[0] * sizes[0]) / gap
            opens = np.clip(centre - gap / 2, start, end - gap)
            stretches += [(start, opens), (min(opens + gap, end), end)]
        else:
            stretches.append((start, start + sizes[0]) if high_before else (end - sizes[0], end))
    whole = Arcs(cells[[0, -1]], np.array([[Mode.LOWER]], dtype=int))
    arcs = whole.painted(np.sort(np.ravel(stretches)).reshape(-1, 2), 0, Mode.UPPER)
    return arcs.without(arcs.widths < 1e-6 * np.diff(cells).mean())


def _with_singular(arcs: Arcs, cells: Floats, times: Floats, levels: Floats, switching: Floats) -> Arcs:
    """Mark as singular each long stretch with a flat switching function, from the control's first jump to its last."""
    # On a singular arc a relaxed control either stays between its bounds or chatters from one to the other.
    unsettled = (levels > NEAR_BOUND) & (levels < 1 - NEAR_BOUND)
    unsettled[1:] |= np.abs(jump_sizes(times, levels)) > LEAST_JUMP
    flat = np.abs(switching) < FLAT_SWITCHING * np.abs(switching).max()
    # Chatter can gain from the mesh's error, and then the switching function chatters with it.
    for first, after in zip(*runs(arcs.widths < CHATTER_CELLS * np.diff(cells).mean()), strict=True):
        if after - first >= LEAST_SINGULAR_CELLS:
            chatters = (times >= arcs.edges[first]) & (times <= arcs.edges[after])
            flat, unsettled = flat | chatters, unsettled | chatters
    margin = 2 * np.diff(cells).mean()
    for first, after in zip(*runs(flat | unsettled), strict=True):
        # The switching function leaves zero smoothly, so the flat stretch overhangs the arc.
        inside = first + np.flatnonzero((unsettled & flat)[first:after])
        if len(inside) >= LEAST_SINGULAR_CELLS:
            start = cells[0] if first == 0 else cells[inside[0]]
            end = cells[-1] if after == len(levels) else cells[inside[-1] + 1]
            arcs = arcs.painted(np.array([[start, end]]), 0, Mode.SINGULAR)
            beside = (arcs.edges[1:] > start - margin) & (arcs.edges[:-1] < end + margin)
            arcs = arcs.without(beside & (arcs.widths < margin))
    return arcs


def jump_sizes(times: Floats, values: Floats) -> Floats:
    """Estimate the jump after each sample, by minmod polynomial annihilation (Archibald, Gelb and Yoon, 2005)."""
    gaps, estimates = np.arange(len(times) - 1), []
    for order in range(1, min(HIGHEST_ORDER, len(times) - 1) + 1):
        stencil = np.clip(gaps - (order - 1) // 2, 0, len(times) - order - 1)[:, None] + np.arange(order + 1)
        apart = times[stencil][:, :, None] - times[stencil][:, None, :] + np.eye(order + 1)
        # A divided difference, scaled to give 1 for a unit step in the gap.
        weights = 1 / apart.prod(axis=2)
        estimates.append((weights * values[stencil]).sum(axis=1) / (weights * (stencil > gaps[:, None])).sum(axis=1))
    signs = np.sign(estimates)
    return np.where(np.all(signs == signs[0], axis=0), signs[0] * np.abs(estimates).min(axis=0), 0.0)
