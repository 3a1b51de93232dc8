"""Takes away the burns that are not worth an ignition."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from solver.ocp.arrays import Floats, Ints, subdivide
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.settings import Settings
from solver.transfer.candidate import Candidate
from solver.transfer.dynamics.equinoctial import Equinoctial
from solver.transfer.plan.optimality import relative_switching
from solver.transfer.stages.burn_moves import MovedPath
from solver.transfer.stages.burns import at_thrust

MOST_REFUSALS = 3  # moves that cost too much, after which no more are tried. Under rules the losses are poorly known
MOST_ROUNDS = 3  # a move that needs more solves is no small change
CELLS = 6  # in each arc, in which the switching function is read
# A burn is needed if the others cannot do its work, which the switching function does not show. So the loss from
# dropping one is taken to be at least this share of its own propellant.
LEAST_LOSS = 2e-4
BARRIER_BIAS = 3e-4  # of the switching function, at the barrier where the burn stage stops
NEEDED_SHARE = 0.01  # of the propellant; of two burns, one that takes more is not tried
SLIVER = 0.02  # of the mean burn's width; narrower burns and gaps are taken away together
NEIGHBOURS_RAD = 0.8  # only a narrower gap between two burns is tried closed
FEW_BURNS = 12  # beyond, one burn more or less is not worth a solve
RUN_DOUBT = 30.0  # times the allowed loss; summed over many gaps, the estimated losses are far too high
RUN_SHARES = (1.0, 0.85, 0.5)  # of the gaps. The burns that are left can still change the eccentricity for nothing
NO_WIDTH = 1e-4  # of the mean burn's

Move = Callable[[], Candidate]


def with_fewest_burns(candidate: Candidate, most_cost: float, base: Settings) -> Candidate:
    """Drop burns and close gaps, cheapest first, while the cost stays below `most_cost`."""
    if not candidate.burn_count:
        return candidate
    settings, refusals = replace(base, max_growths=0, max_rounds=MOST_ROUNDS), 0
    candidate = _without_vanished(candidate)
    moves = _moves(candidate, most_cost)
    while moves and refusals < (1 if candidate.transfer.rules else MOST_REFUSALS):
        found = _without_vanished(at_thrust(moves.pop(0)(), candidate.scales.thrust, settings))
        is_sound = found.is_solved and found.burn_count < candidate.burn_count
        if is_sound and found.cost <= most_cost:
            is_last = not 0 < found.burn_count <= FEW_BURNS
            candidate, moves = found, [] if is_last else _moves(found, most_cost)
        else:
            refusals += 1
    return candidate


def _without_vanished(candidate: Candidate) -> Candidate:
    arcs = candidate.arcs
    if arcs.idle.all() or candidate.transfer.rules:  # Under rules even the shortest gap is needed.
        return candidate
    return replace(candidate, arcs=arcs.without(arcs.widths < NO_WIDTH * arcs.widths[~arcs.idle].mean()))


def _moves(candidate: Candidate, most_cost: float) -> list[Move]:
    """Return the changes that the switching function does not rule out, likeliest first."""
    arcs, losses, room = candidate.arcs, _losses(candidate), most_cost / candidate.cost - 1
    is_near = ~arcs.idle | (arcs.widths < NEIGHBOURS_RAD)
    affordable = [i for i in np.argsort(losses).tolist() if losses[i] <= room and is_near[i]]
    slivers = [i for i in affordable if arcs.widths[i] < SLIVER * arcs.widths[~arcs.idle].mean()]
    together = [partial(_without, candidate, slivers)] if slivers else []
    if candidate.burn_count > FEW_BURNS:
        return [*_runs_together(candidate, losses, room), *together]
    singly = [partial(_without, candidate, [i]) for i in affordable if [i] != slivers]
    return [*together, *singly]


def _runs_together(candidate: Candidate, losses: Floats, room: float) -> list[Move]:
    """Return moves that join the first burns into one, which costs little on a flat optimum between circles."""
    transfer = candidate.transfer
    is_timed = transfer.masks or transfer.is_time_exact or transfer.gains_by_waiting or transfer.rules.timed_fields
    if is_timed or transfer.rules.is_held or not isinstance(candidate.formulation, Equinoctial):
        return []
    gaps = np.flatnonzero(candidate.arcs.idle & np.isfinite(losses))
    runs = [gaps[: int(share * len(gaps))] for share in RUN_SHARES]
    return [partial(_run_together, candidate, run) for run in runs if losses[run].sum() <= RUN_DOUBT * room]


def _losses(candidate: Candidate) -> Floats:
    """Estimate the least share of the cost that dropping each burn, or closing each gap, would lose."""
    arcs, solution = candidate.arcs, candidate.solution
    cells = subdivide(arcs.edges, np.full(len(arcs.widths), CELLS))[0]
    switching = np.abs(relative_switching(candidate, (cells[1:] + cells[:-1]) / 2)).reshape(-1, CELLS).mean(axis=1)
    switching = np.maximum(switching - BARRIER_BIAS, 0.0)
    spent = np.diff(solution.sample(arcs.edges).states[:, candidate.layout.propellant])
    shares = np.maximum(spent, 0.0) / spent.sum()
    beside = np.minimum(np.append(np.inf, shares[:-1]), np.append(shares[1:], np.inf))
    moved = np.minimum(beside, arcs.widths / arcs.widths[~arcs.idle].sum())
    losses = np.where(arcs.idle, switching * moved, (switching + LEAST_LOSS) * shares)
    losses[_needed_gaps(candidate)] = np.inf
    losses[[0, -1]] = np.where(arcs.idle[[0, -1]], np.inf, losses[[0, -1]])
    losses[~arcs.idle & (shares > NEEDED_SHARE) & (candidate.burn_count <= 2)] = np.inf
    return losses


def _needed_gaps(candidate: Candidate) -> Ints:
    """Return the gaps that hold a window or a change of attitude, or that keep a burn short enough."""
    rules, arcs = candidate.transfer.rules, candidate.arcs
    gaps = 1 + np.flatnonzero(arcs.idle[1:-1])
    edges_s = candidate.times_s(arcs.edges)
    lengths_s, windows = np.diff(edges_s), np.searchsorted(rules.windows.mean(axis=1), edges_s)
    is_too_long = lengths_s[gaps - 1] + lengths_s[gaps + 1] > rules.max_burn_s
    return gaps[is_too_long | (windows[gaps + 1] > windows[gaps]) | rules.is_held]


def _without(candidate: Candidate, chosen: list[int]) -> Candidate:
    """Put a coast in place of each chosen burn, and slide the burns beside each chosen gap together."""
    arcs, widths, modes = candidate.arcs, candidate.arcs.widths, candidate.arcs.modes.copy()
    burns, gaps = [i for i in chosen if not arcs.idle[i]], [i for i in chosen if arcs.idle[i]]
    states = candidate.path.sample(arcs.edges).states
    widths[burns] = candidate.formulation.coast_widths(states, arcs.edges, candidate.scales)[burns]
    edges = arcs.edges[0] + np.append(0.0, np.cumsum(widths))
    for gap in gaps:
        before, width, after = widths[gap - 1 : gap + 2]
        edges[gap - 1 : gap + 1] += width * after / (before + after)
        edges[gap + 1 : gap + 3] -= width * before / (before + after)
    modes[burns], modes[gaps] = Mode.LOWER, Mode.UPPER
    return _moved(candidate, Arcs(np.maximum.accumulate(edges), modes))


def _run_together(candidate: Candidate, gaps: Ints) -> Candidate:
    """Close these gaps. All that follows comes whole revolutions sooner, and so keeps its places on the orbit."""
    widths, modes = candidate.arcs.widths, candidate.arcs.modes.copy()
    left_over = widths[gaps].sum() % math.tau
    widths[gaps], modes[gaps] = 0.0, Mode.UPPER
    if gaps[-1] + 2 < len(widths):
        widths[gaps[-1] + 2] += left_over
    return _moved(candidate, Arcs(candidate.arcs.edges[0] + np.append(0.0, np.cumsum(widths)), modes))


def _moved(candidate: Candidate, arcs: Arcs) -> Candidate:
    return replace(candidate, path=MovedPath(candidate.path, candidate.arcs.edges, arcs.edges), arcs=arcs.merged())
