"""Gathers an averaged solution's many weak burns into a few at full thrust, for a plan that must wait."""

import math
from dataclasses import replace

import numpy as np

from solver.ocp.arrays import Floats, subdivide
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.problem import Range
from solver.transfer.candidate import Candidate, burn_arcs

SAME_PLACE_RAD = 0.9  # burns this near on the orbit do the same work
MOST_APART_RAD = 3.5 * math.tau  # and those further apart in the transfer are in different phases of it
WIDEST_RAD = 0.5  # of a gathered burn; a wider one would lose over 1% in turning the plane
AT_AN_END_RAD = math.tau  # a run of burns that comes so near to an end of the transfer is at that end
NOISE = 0.05  # of the widest burn; the averaged mesh leaves such ripples of thrust in a wait


def gathered(candidate: Candidate) -> Candidate:
    """Put each run of burns at its centroid, which keeps the drift that it causes. The path is left as it is."""
    arcs, horizon, thrust = candidate.arcs, candidate.path.horizon, candidate.transfer.thrust
    arcs = _by_half_turns(arcs) if candidate.throttle < 1 else arcs
    middles, widths = arcs.middles[~arcs.idle], arcs.widths[~arcs.idle] * candidate.scales.thrust / thrust
    is_real = widths > NOISE * widths.max(initial=0.0)
    middles, widths = middles[is_real], widths[is_real]
    if candidate.throttle < 1:
        burns = [burn for run in _runs(middles) for burn in _pieces(middles[run], widths[run], horizon)]
    else:
        burns = list(zip(middles - widths / 2, middles + widths / 2, strict=True))
    kept = burn_arcs(np.array(horizon), False)
    for burn in burns:
        kept = kept.painted(np.array([burn]), 0, Mode.UPPER)
    return replace(candidate, arcs=kept, scales=replace(candidate.scales, thrust=thrust))


def _by_half_turns(arcs: Arcs) -> Arcs:
    """Cut each burn that goes right round into half turns, since it acts on both sides of the orbit."""
    goes_round = ~arcs.idle & (arcs.widths > math.tau)
    edges, parents = subdivide(arcs.edges, np.where(goes_round, np.round(arcs.widths / math.pi), 1).astype(int))
    return Arcs(edges, arcs.modes[parents])


def _runs(middles: Floats) -> list[list[int]]:
    """Group the burns that follow one another at one place on the orbit."""
    runs: list[list[int]] = []
    for index, middle in enumerate(middles.tolist()):
        aparts = ((run, middle - middles[run[-1]]) for run in runs)
        near = (run for run, x in aparts if x < MOST_APART_RAD and abs(math.remainder(x, math.tau)) < SAME_PLACE_RAD)
        if (run := next(near, None)) is None:
            runs.append([index])
        else:
            run.append(index)
    return runs


def _pieces(middles: Floats, widths: Floats, horizon: Range) -> list[Range]:
    """Return the few burns that replace a run, in successive revolutions: at its centroid, or at the end it touches."""
    count = min(len(middles), math.ceil(widths.sum() / WIDEST_RAD))
    is_first, is_last = middles[0] - horizon[0] < AT_AN_END_RAD, horizon[1] - middles[-1] < AT_AN_END_RAD
    first = int(np.abs(middles - np.average(middles, weights=widths)).argmin()) - count // 2
    if is_first != is_last:
        first = 0 if is_first else len(middles)
    first, half = int(np.clip(first, 0, len(middles) - count)), widths.sum() / count / 2
    centres = np.clip(middles[first : first + count], horizon[0] + half, horizon[1] - half)
    return [(centre - half, centre + half) for centre in centres.tolist()]
