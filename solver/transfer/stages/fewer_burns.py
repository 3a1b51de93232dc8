"""Take away the burns that are not worth an ignition."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from solver.ocp.arrays import Floats, subdivide
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.settings import Settings
from solver.transfer.plan.optimality import relative_switching
from solver.transfer.problem.candidate import SAME_COST, Candidate
from solver.transfer.problem.state import CLOCK, POSITION, SPENT
from solver.transfer.stages.burn_moves import NEIGHBOURS_RAD, Warped
from solver.transfer.stages.burns import at_thrust

MOST_REFUSALS = 2  # moves that cost too much, after which no more are tried
CELLS = 6  # in each arc, in which the switching function is read
# A burn is needed if the others cannot do its work, which the switching function does not show. So the loss from
# dropping one is taken to be at least this share of its own propellant.
LEAST_LOSS = 2e-4
NEEDED_SHARE = 0.01  # of the propellant; of two burns, one that takes more is not tried
SLIVER_LOSS = 0.02 * SAME_COST  # moves that cost less than this are made together
NO_WIDTH = 1e-4  # of the mean burn's

Move = Callable[[], Candidate]


def with_fewest_burns(candidate: Candidate, most_cost: float, base: Settings) -> Candidate:
    """Drop burns and close gaps, cheapest first, while the cost stays below `most_cost`."""
    settings, refusals = replace(base, max_growths=0), 0
    candidate = _without_vanished(candidate)
    moves = _moves(candidate, most_cost)
    while moves and refusals < MOST_REFUSALS:
        found = _without_vanished(at_thrust(moves.pop(0)(), candidate.scales.thrust, settings))
        is_sound = found.solution.converged and found.arrives and found.burn_count < candidate.burn_count
        if is_sound and found.cost <= most_cost:
            candidate, moves = found, _moves(found, most_cost)
        else:
            refusals += 1
    return candidate


def _without_vanished(candidate: Candidate) -> Candidate:
    arcs = candidate.arcs
    return replace(candidate, arcs=arcs.without(arcs.widths < NO_WIDTH * arcs.widths[~arcs.idle].mean()))


def _moves(candidate: Candidate, most_cost: float) -> list[Move]:
    """Those that the switching function does not rule out, likeliest first."""
    losses, arcs = _losses(candidate), candidate.arcs
    affordable = [i for i in np.argsort(losses).tolist() if losses[i] <= most_cost / candidate.cost - 1]
    slivers = [i for i in affordable if losses[i] < SLIVER_LOSS and not arcs.idle[i]]
    together = [partial(_dropped, candidate, slivers)] if 1 < len(slivers) < candidate.burn_count else []
    singly = (partial(_closed, candidate, i) if arcs.idle[i] else partial(_dropped, candidate, [i]) for i in affordable)
    return [*together, *singly]


def _losses(candidate: Candidate) -> Floats:
    """The least share of the cost that dropping each burn, or closing each gap, would lose."""
    arcs, solution = candidate.arcs, candidate.solution
    cells = subdivide(arcs.edges, np.full(len(arcs.widths), CELLS))[0]
    switching = np.abs(relative_switching(candidate, (cells[1:] + cells[:-1]) / 2)).reshape(-1, CELLS).mean(axis=1)
    spent = np.diff(solution.sample(arcs.edges).states[:, SPENT])
    shares = np.maximum(spent, 0.0) / spent.sum()
    moved = np.minimum(np.append(np.inf, shares[:-1]), np.append(shares[1:], np.inf))
    losses = np.where(arcs.idle, switching * moved, (switching + LEAST_LOSS) * shares)
    losses[arcs.idle & (arcs.widths > NEIGHBOURS_RAD)] = np.inf
    losses[[0, -1]] = np.where(arcs.idle[[0, -1]], np.inf, losses[[0, -1]])
    losses[~arcs.idle & (shares > NEEDED_SHARE) & (candidate.burn_count <= 2)] = np.inf
    return losses


def _dropped(candidate: Candidate, burns: list[int]) -> Candidate:
    """A coast takes each burn's place. In the Cartesian form it is narrower, as only time is left in it."""
    arcs, widths = candidate.arcs, candidate.arcs.widths
    if candidate.form.is_cartesian:
        states = candidate.path.sample(arcs.edges).states
        times = np.diff(states[:, CLOCK]) * candidate.scales.duration
        widths[burns] = (times / np.linalg.norm(states[:-1, POSITION], axis=1))[burns]
    modes = arcs.modes.copy()
    modes[burns] = Mode.LOWER
    return _moved(candidate, Arcs(arcs.edges[0] + np.append(0.0, np.cumsum(widths)), modes))


def _closed(candidate: Candidate, gap: int) -> Candidate:
    """The burns on either side slide together, the smaller further."""
    arcs, edges = candidate.arcs, candidate.arcs.edges.copy()
    before, width, after = arcs.widths[gap - 1 : gap + 2]
    edges[gap - 1 : gap + 1] += width * after / (before + after)
    edges[gap + 1 : gap + 3] -= width * before / (before + after)
    modes = arcs.modes.copy()
    modes[gap] = Mode.UPPER
    return _moved(candidate, Arcs(np.maximum.accumulate(edges), modes))


def _moved(candidate: Candidate, arcs: Arcs) -> Candidate:
    return replace(candidate, path=Warped(candidate.path, candidate.arcs.edges, arcs.edges), arcs=arcs.merged())
