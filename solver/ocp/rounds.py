"""Solve on a structure, revise it and its mesh, and solve again until all has settled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from solver.ocp.arrays import Floats, locate
from solver.ocp.mesh import Arcs, Mesh, Mode, mesh_over, with_leaps
from solver.ocp.problem import Path, Problem
from solver.ocp.refinement import refined
from solver.ocp.revision import vanished, with_new_arcs
from solver.ocp.schedule import widened
from solver.ocp.settings import Settings
from solver.ocp.singular import Regulariser
from solver.ocp.solution import OcpSolution
from solver.ocp.transcription import collocate

MISS_TOLERANCE = 1e-8
STUCK_MISS = 0.95  # of the last round's
# A solve that runs out of iterations is taken up again if its mesh error is sound, and so many times at most.
SOUND_ERROR, MAX_CREEPS = 1e-2, 8
DESCENT = 2e-3  # the share of the cost that such a solve must gain to count as descending
STIFFENING, LAST_CREEPS = 10, 2  # of the tethers, for a solve that is not descending or has only these tries left
MANY_ARCS, DWINDLING_GAIN = 100, 5e-5
RETRY_BARRIER, RETRY_ERROR = 100, 10  # times the usual barrier and tolerance, for a solve that failed
LEAST_DOUBT, DOUBT_OVER_ERROR = 2e-4, 5  # the share of the cost that a mesh can explain
KEPT_WIDTH = 0.01  # of the least width, once an arc below it proves to be needed
CELLS_PER_INTERVAL = 8  # in which the switching function is read
BLACKOUT_PAD = 1e-3  # of an interval's width; it doubles in each round that finds a blackout entered
NO_WIDTH = 1e-9


@dataclass(frozen=True)
class _Round:
    """What one solve starts from."""

    arcs: Arcs
    guess: Path
    earlier: Mesh | None
    barrier: float
    regulariser: Regulariser


class Rounds:
    def __init__(self, problem: Problem, settings: Settings, width: float) -> None:
        self.problem, self.width = problem, width
        self.settings = self.first_settings = settings
        self.pad = BLACKOUT_PAD * width
        self.growths_left, self.creeps_left = settings.max_growths * (problem.schedule is None), MAX_CREEPS
        self.crept_cost: float | None = None
        self.least_width, self.has_removed = settings.least_width, False
        self.previous: OcpSolution | None = None  # the last that converged
        self.fallback: OcpSolution | None = None  # the last that also arrived
        # A round asks several times for the blackouts of one path.
        self._kept: Callable[..., Floats] = lru_cache(maxsize=1)(lambda find, path: find(path))

    def run(self, arcs: Arcs, guess: Path, earlier: Mesh | None) -> OcpSolution:
        step: _Round | OcpSolution = _Round(arcs, guess, earlier, self.settings.warm_barrier, Regulariser())
        for _ in range(self.settings.max_rounds):
            assert isinstance(step, _Round)
            if self.problem.renewed is not None and step.guess is not guess:
                self.problem, guess = self.problem.renewed(step.guess), step.guess
            blackouts = self._blackouts(step.guess)
            mesh = self._mesh(self._darkened(step, blackouts), step.earlier)
            found = collocate(self.problem, mesh, step.guess, self.settings, step.barrier, step.regulariser, blackouts)
            if found.errors.max() > self.settings.wild_error:
                found = replace(found, converged=False, status="Mesh_Error_Too_Large")
            if isinstance(step := self._after(step, mesh, found), OcpSolution):
                return step
        return replace(self.fallback or found, status="Round_Limit_Reached")

    def _after(self, last: _Round, mesh: Mesh, solution: OcpSolution) -> _Round | OcpSolution:
        """The next round, or the answer."""
        if np.ptp(solution.mesh.edges) < NO_WIDTH * self.width:  # its ends have met, and no mesh fits between them
            return self.fallback or solution
        is_creeping = self._is_creeping(solution)
        if self.has_removed and isinstance(last.guess, OcpSolution) and _is_worse(solution, last.guess, is_creeping):
            self.least_width *= KEPT_WIDTH
            return replace(last, arcs=self.revised(last.guess, may_grow=False)[0])
        if is_creeping:
            self.settings, self.has_removed = self._tethered(solution), False
            return replace(last, arcs=solution.arcs, guess=solution, earlier=solution.mesh)
        if not solution.converged:
            if last.barrier >= RETRY_BARRIER * self.settings.warm_barrier or self.fallback is not None:
                return self.fallback or solution
            # Once more, from further inside the bounds, and with any poor intervals halved.
            halved = mesh.cut(1 + (solution.errors > RETRY_ERROR * self.settings.mesh_tolerance))
            return replace(last, barrier=RETRY_BARRIER * last.barrier, earlier=halved)
        if stiffer := last.regulariser.against_chatter(solution):
            return replace(last, regulariser=stiffer)
        return self._after_converged(last.regulariser, solution)

    def _after_converged(self, regulariser: Regulariser, solution: OcpSolution) -> _Round | OcpSolution:
        settings, previous, missed = self.settings, self.previous, solution.miss > MISS_TOLERANCE
        is_gaining = previous is None or previous.cost - solution.cost > settings.least_gain * abs(solution.cost)
        may_refine = not missed and len(solution.mesh.times) < settings.max_points
        is_coarse = may_refine and solution.errors.max() > settings.mesh_tolerance
        is_pulled = not regulariser.has_vanished(solution)
        # The pull on a singular control bends the switching function, which then asks for arcs that are not there.
        arcs, is_revised = self.revised(solution, (is_gaining or is_coarse) and not is_pulled)
        is_dark = self._enters_blackout(solution)
        if not (is_revised or is_coarse or is_pulled or is_dark or (solution.held and is_gaining)):
            return solution
        if not (missed or is_dark):
            self.fallback = solution
        elif missed and previous is not None and solution.miss > STUCK_MISS * previous.miss > MISS_TOLERANCE:
            return self.fallback or solution
        if self.has_removed and self._is_dwindling(solution):
            self.settings = _stiffened(settings)
        self.previous, self.pad = solution, self.pad * (2 if is_dark else 1)
        earlier = refined(solution, settings) if is_coarse else solution.mesh
        return _Round(arcs, solution, earlier, settings.warm_barrier, regulariser.relaxed())

    def _tethered(self, solution: OcpSolution) -> Settings:
        """Stiffer tethers to settle a creeping solve where it is; the first ones again if it is in truth descending."""
        is_descending = self.crept_cost is not None and solution.cost < self.crept_cost - DESCENT * abs(solution.cost)
        self.crept_cost, self.creeps_left, now = solution.cost, self.creeps_left - 1, self.settings
        if is_descending and self.creeps_left > LAST_CREEPS:
            return self.first_settings
        return _stiffened(now)

    def _is_dwindling(self, solution: OcpSolution) -> bool:
        """On a flat optimum a few of many arcs vanish in every round, for next to nothing."""
        if self.previous is None or len(solution.arcs.modes) < MANY_ARCS:
            return False
        return abs(self.previous.cost - solution.cost) < DWINDLING_GAIN * abs(solution.cost)

    def _is_creeping(self, solution: OcpSolution) -> bool:
        """Out of iterations at a sound point, as on a flat optimum."""
        may_go_on = self.settings.move_price > 0 and self.creeps_left > 0
        is_sound = bool(solution.errors.max() < SOUND_ERROR)
        return solution.status == "Maximum_Iterations_Exceeded" and is_sound and may_go_on

    def revised(self, solution: OcpSolution, may_grow: bool) -> tuple[Arcs, bool]:
        """The solution's arcs less those that vanished and with those that it asks for, and whether they differ."""
        settings, arcs = self.settings, solution.arcs
        gone = vanished(solution, self.least_width, settings.switch_reach)
        if self.problem.blackouts is not None:
            holders = locate(arcs.edges, self._kept(self.problem.blackouts, solution).mean(axis=1))
            gone[holders] &= ~arcs.idle[holders]
        arcs, grown, self.has_removed = arcs.without(gone), None, bool(gone.any())
        if may_grow and self.growths_left > 0:
            least_gain, spacing = settings.least_gain * abs(solution.cost), self.width / CELLS_PER_INTERVAL
            grown = with_new_arcs(solution, arcs, spacing, least_gain, self._blackouts(solution), settings)
            self.growths_left -= grown is not None
        return grown or arcs, grown is not None or bool(gone.any() and not settings.keeps_vanished)

    def _darkened(self, step: _Round, blackouts: Floats | None) -> Arcs:
        if blackouts is None:
            return step.arcs
        if (schedule := self.problem.schedule) is not None and len(blackouts):
            clocks = step.guess.sample(np.clip(blackouts.ravel(), *step.guess.horizon)).states[:, self.problem.clock]
            blackouts = widened(blackouts, clocks.reshape(-1, 2), step.arcs, schedule.least_gap)
        return step.arcs.painted(blackouts, slice(None), Mode.LOWER)

    def _mesh(self, arcs: Arcs, earlier: Mesh | None) -> Mesh:
        arcs = arcs.without(arcs.widths < NO_WIDTH * self.width)
        first, last = (int(drop and arcs.idle[end]) for drop, end in zip(self.problem.drop_idle, (0, -1), strict=True))
        if not arcs.idle.all():
            count = len(arcs.modes)
            arcs = Arcs(arcs.edges[first : count + 1 - last], arcs.modes[first : count - last])
        exact = arcs.idle & (self.problem.model.drift is not None)
        if (leaps := self.problem.leaps) is not None:
            arcs, exact = with_leaps(arcs, leaps.margin, leaps.longest)
        return mesh_over(arcs, self.width, self.settings.degree, exact, earlier)

    def _blackouts(self, path: Path) -> Floats | None:
        if self.problem.blackouts is None:
            return None
        return np.sort((self._kept(self.problem.blackouts, path) + np.array([-self.pad, self.pad])).ravel()).reshape(
            -1, 2
        )

    def _enters_blackout(self, solution: OcpSolution) -> bool:
        if self.problem.blackouts is None:
            return False
        arcs, blackouts = solution.arcs, self._kept(self.problem.blackouts, solution)
        ended = np.searchsorted(blackouts[:, 1], arcs.edges[:-1][~arcs.idle])
        begun = np.searchsorted(blackouts[:, 0], arcs.edges[1:][~arcs.idle])
        return bool(np.any(begun > ended))


def _stiffened(settings: Settings) -> Settings:
    move_price, control_price = STIFFENING * settings.move_price, STIFFENING * settings.control_price
    return replace(settings, move_price=move_price, control_price=control_price)


def _is_worse(solution: OcpSolution, earlier: OcpSolution, is_creeping: bool) -> bool:
    """By more than the earlier mesh can explain."""
    doubt = max(LEAST_DOUBT, DOUBT_OVER_ERROR * earlier.errors.max()) * abs(earlier.cost)
    is_dearer = solution.problem.blackouts is None and solution.cost > earlier.cost + doubt
    arrives = solution.converged and solution.miss <= max(MISS_TOLERANCE, 2 * earlier.miss)
    return is_dearer or not (arrives or is_creeping)
