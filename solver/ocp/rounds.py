"""The outer loop of the method: solve on given arcs, revise the arcs and the mesh, and repeat until nothing changes.

Each remedy for a round that goes wrong is one method of `Rounds`, so that a benchmark can switch it off alone.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.ocp.arrays import Floats, locate
from solver.ocp.mesh import Arcs, Mesh, Mode, mesh_over, with_drift_steps
from solver.ocp.problem import Path, Problem
from solver.ocp.refinement import refined
from solver.ocp.revision import vanished, with_new_arcs
from solver.ocp.schedule import widened
from solver.ocp.settings import Settings
from solver.ocp.singular import Regulariser
from solver.ocp.solution import OcpSolution
from solver.ocp.transcription import Transcription

MISS_TOLERANCE = 1e-8  # A solution with a smaller miss has arrived; an interior point never leaves a miss of zero.
CELLS_PER_INTERVAL = 8  # More samples of the switching function find shorter missing arcs, and take longer.
BLACKOUT_MARGIN = 1e-3  # of an interval. Wider wastes usable time, and narrower needs more rounds as blackouts move.
NO_WIDTH = 1e-9  # of an interval. A narrower arc cannot be meshed.

# A solve has stalled if it reaches its iteration limit at a sound point, as happens on a flat optimum.
STALLED_ERROR = 1e-2  # With a larger mesh error the point is not worth continuing from.
MAX_STALLS = 8  # More continuations may gain a little cost, for a whole solve each.
SETTLING_STALLS = 2  # The last few always stiffen the proximal penalties, giving up cost to converge.
DESCENT = 2e-3  # A continuation that gains this share of the cost is still descending, and is not held back.
STIFFENING = 10  # A larger factor on the proximal penalties converges sooner, but further from the optimum.

RETRY_BARRIER = 100  # times the usual barrier parameter. Larger is more robust, but forgets more of the guess.
RETRY_ERROR = 10  # times the mesh tolerance. A retry halves the intervals with more error, and so is slower.

LEAST_COST_NOISE = 2e-4  # The cost may rise by this share when arcs are removed. Less keeps more tiny arcs.
COST_NOISE_OVER_ERROR = 5  # It may also rise by this many times the mesh error, which a new mesh can explain.
RESTORED_WIDTH = 0.01  # The factor on the least width once a narrower arc has proved to be needed.


class _Round(NamedTuple):
    """What one solve starts from."""

    arcs: Arcs
    guess: Path
    earlier: Mesh | None  # the mesh whose refinement is kept
    barrier: float
    regulariser: Regulariser


class Rounds:
    """One run of the loop. `width` is that of a new mesh interval."""

    def __init__(self, problem: Problem, settings: Settings, width: float) -> None:
        self.problem, self.width, self.blackout_margin = problem, width, BLACKOUT_MARGIN * width
        self.settings = self.first_settings = settings
        self.growths_left, self.stalls_left = settings.max_growths * (problem.schedule is None), MAX_STALLS
        self.least_width, self.has_removed = settings.least_width, False
        self.stalled_cost: float | None = None
        self.previous: OcpSolution | None = None  # the last that converged
        self.last_arrived: OcpSolution | None = None  # the last that also met the boundary and kept out of blackouts
        self._cached: Callable[..., Floats] = lru_cache(maxsize=1)(lambda find, path: find(path))

    def run(self, arcs: Arcs, guess: Path, earlier: Mesh | None) -> OcpSolution:
        """Return the solution at which the loop settles, or else the last one that arrived."""
        start = _Round(arcs, guess, earlier, self.settings.warm_barrier, Regulariser())
        for _ in range(self.settings.max_rounds):
            if self.problem.renewed is not None and start.guess is not guess:
                self.problem, guess = self.problem.renewed(start.guess), start.guess
            blackouts = self._blackouts_with_margin(start.guess)
            mesh = self._mesh(start, blackouts)
            nlp = Transcription(self.problem, mesh, start.guess, self.settings, start.regulariser, blackouts)
            solution = nlp.solve(start.barrier)
            if solution.errors.max() > self.settings.wild_error:
                solution = replace(solution, converged=False, status="Mesh_Error_Too_Large")
            if isinstance(outcome := self._after(start, mesh, solution), OcpSolution):
                return outcome
            start = outcome
        return replace(self.fall_back(solution), status="Round_Limit_Reached")

    def _after(self, last: _Round, mesh: Mesh, solution: OcpSolution) -> _Round | OcpSolution:
        """Return the start of the next round, or the final answer."""
        if np.ptp(solution.mesh.edges) < NO_WIDTH * self.width:
            return self.fall_back(solution)
        if restored := self.restore_removed_arcs(last, solution):
            return restored
        if self.is_stalled(solution):
            return self._continue_stalled(last, solution)
        if not solution.converged:
            return self.retry_from_larger_barrier(last, mesh, solution) or self.fall_back(solution)
        if stiffer := last.regulariser.against_chatter(solution):
            return last._replace(regulariser=stiffer)
        return self._after_converged(last.regulariser, solution)

    def _after_converged(self, regulariser: Regulariser, solution: OcpSolution) -> _Round | OcpSolution:
        settings, previous, missed = self.settings, self.previous, solution.miss > MISS_TOLERANCE
        is_gaining = previous is None or previous.cost - solution.cost > settings.least_gain * abs(solution.cost)
        may_refine = not missed and len(solution.mesh.times) < settings.max_points
        is_coarse = may_refine and solution.errors.max() > settings.mesh_tolerance
        # Regularisation biases the switching function, which would then ask for arcs that the optimum lacks.
        is_regularised = not regulariser.has_vanished(solution)
        arcs, is_revised = self.revised(solution, may_grow=(is_gaining or is_coarse) and not is_regularised)
        in_blackout = self._enters_blackout(solution)
        if not (is_revised or is_coarse or is_regularised or in_blackout or (solution.held and is_gaining)):
            return solution
        # A solve can gain by exploiting the mesh's error, so such a solution never displaces an accurate one.
        has_accurate = self.last_arrived is not None and self.last_arrived.errors.max() <= settings.mesh_tolerance
        if not (missed or in_blackout or (is_coarse and has_accurate)):
            self.last_arrived = solution
        if in_blackout:  # They move with the path, and have overtaken an active arc.
            self.blackout_margin *= 2
        self.previous, earlier = solution, refined(solution, settings) if is_coarse else solution.mesh
        return _Round(arcs, solution, earlier, settings.warm_barrier, regulariser.relaxed())

    def revised(self, solution: OcpSolution, may_grow: bool) -> tuple[Arcs, bool]:
        """Remove vanished arcs and add missing ones. Return the arcs, and whether they call for another solve."""
        settings, arcs = self.settings, solution.arcs
        gone = vanished(solution, self.least_width, settings.switch_reach)
        holders = locate(arcs.edges, self._blackouts(solution).mean(axis=1))
        gone[holders] &= ~arcs.idle[holders]  # An idle arc that holds a blackout stays, however short.
        arcs, grown, self.has_removed = arcs.without(gone), None, bool(gone.any())
        if may_grow and self.growths_left > 0:
            spacing = self.width / CELLS_PER_INTERVAL
            grown = with_new_arcs(solution, arcs, spacing, self._blackouts_with_margin(solution), settings)
            self.growths_left -= grown is not None
        return grown or arcs, grown is not None or (self.has_removed and not settings.keeps_vanished)

    def fall_back(self, solution: OcpSolution) -> OcpSolution:
        """End a loop that did not settle with the last solution that arrived, if any. Its mesh may be coarse."""
        logging.getLogger(__name__).info("The rounds ended before they settled, at %s.", solution.status)
        return self.last_arrived or solution

    def restore_removed_arcs(self, last: _Round, solution: OcpSolution) -> _Round | None:
        """If removing short arcs made the solution worse, repeat the round with all but the very shortest put back."""
        if not (self.has_removed and isinstance(before := last.guess, OcpSolution)):
            return None
        noise = max(LEAST_COST_NOISE, COST_NOISE_OVER_ERROR * before.errors.max()) * abs(before.cost)
        costs_more = self.problem.blackouts is None and solution.cost > before.cost + noise
        arrives = solution.converged and solution.miss <= max(MISS_TOLERANCE, 2 * before.miss)
        if not costs_more and (arrives or self.is_stalled(solution)):
            return None
        self.least_width *= RESTORED_WIDTH
        return last._replace(arcs=self.revised(before, may_grow=False)[0])

    def retry_from_larger_barrier(self, last: _Round, mesh: Mesh, solution: OcpSolution) -> _Round | None:
        """Repeat a failed round once, from further inside the bounds and on a finer mesh, if none has yet arrived."""
        if last.barrier >= RETRY_BARRIER * self.settings.warm_barrier or self.last_arrived is not None:
            return None
        halved = mesh.cut(1 + (solution.errors > RETRY_ERROR * self.settings.mesh_tolerance))
        return last._replace(barrier=RETRY_BARRIER * last.barrier, earlier=halved)

    def is_stalled(self, solution: OcpSolution) -> bool:
        """Return whether the solve ran out of iterations at a sound point, from which it may be continued."""
        may_continue = self.settings.move_price > 0 and self.stalls_left > 0
        is_sound = bool(solution.errors.max() < STALLED_ERROR)
        return solution.status == "Maximum_Iterations_Exceeded" and is_sound and may_continue

    def _continue_stalled(self, last: _Round, solution: OcpSolution) -> _Round:
        """Go on from a stalled solve with stiffer proximal penalties, or the first ones if it is still descending."""
        self.stalls_left -= 1
        self.settings = self.first_settings if self.is_descending(solution) else _stiffened(self.settings)
        self.stalled_cost, self.has_removed = solution.cost, False
        return last._replace(arcs=solution.arcs, guess=solution, earlier=solution.mesh)

    def is_descending(self, solution: OcpSolution) -> bool:
        """Return whether a stalled solve has gained much since the last stall, with continuations to spare."""
        has_gained = self.stalled_cost is not None and solution.cost < self.stalled_cost - DESCENT * abs(solution.cost)
        return has_gained and self.stalls_left > SETTLING_STALLS

    def _mesh(self, start: _Round, blackouts: Floats) -> Mesh:
        """Mesh a round's arcs, made idle in the blackouts, and without empty arcs or needless waits at the ends."""
        arcs, problem = start.arcs, self.problem
        if problem.schedule is not None and len(blackouts):
            clocks = start.guess.sample(np.clip(blackouts.ravel(), *start.guess.horizon)).states[:, problem.clock]
            blackouts = widened(blackouts, clocks.reshape(-1, 2), arcs, problem.schedule.least_gap)
        if problem.blackouts is not None:
            arcs = arcs.painted(blackouts, slice(None), Mode.LOWER)
        arcs = arcs.without(arcs.widths < NO_WIDTH * self.width)
        if not arcs.idle.all():
            first, last = (arcs.idle[[0, -1]] & problem.drop_idle).astype(int)
            arcs = Arcs(arcs.edges[first : len(arcs.edges) - last], arcs.modes[first : len(arcs.modes) - last])
        drifts = arcs.idle & (problem.model.drift is not None)
        if problem.leaps is not None:
            arcs, drifts = with_drift_steps(arcs, problem.leaps.margin, problem.leaps.longest)
        return mesh_over(arcs, self.width, self.settings.degree, drifts, start.earlier)

    def _blackouts(self, path: Path) -> Floats:
        """Return a path's blackouts. They are cached, since a round asks for them several times."""
        return np.empty((0, 2)) if self.problem.blackouts is None else self._cached(self.problem.blackouts, path)

    def _blackouts_with_margin(self, path: Path) -> Floats:
        return np.sort(self._blackouts(path) + self.blackout_margin * np.array([-1, 1]), axis=None).reshape(-1, 2)

    def _enters_blackout(self, solution: OcpSolution) -> bool:
        arcs, blackouts = solution.arcs, self._blackouts(solution)
        ended = np.searchsorted(blackouts[:, 1], arcs.edges[:-1][~arcs.idle])
        begun = np.searchsorted(blackouts[:, 0], arcs.edges[1:][~arcs.idle])
        return bool(np.any(begun > ended))


def _stiffened(settings: Settings) -> Settings:
    move_price, control_price = STIFFENING * settings.move_price, STIFFENING * settings.control_price
    return replace(settings, move_price=move_price, control_price=control_price)
