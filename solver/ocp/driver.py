"""The bang-bang and singular optimal control method, BBSOC (Pager and Rao, 2022).

Solve with the controls relaxed, read their structure, make each arc a domain with free ends, and solve again until
the structure, the singular controls and the mesh have all settled.
"""

from dataclasses import replace

import numpy as np

from solver.ocp.arrays import Floats, locate
from solver.ocp.mesh import Arcs, Mesh, Mode, mesh_over
from solver.ocp.problem import Path, Problem
from solver.ocp.refinement import interval_errors, refined
from solver.ocp.revision import vanished, with_new_arcs
from solver.ocp.settings import Settings
from solver.ocp.singular import Regulariser
from solver.ocp.solution import Solution
from solver.ocp.structure import detect_arcs
from solver.ocp.transcription import collocate

DEFAULT_SETTINGS = Settings()
MISS_TOLERANCE = 1e-8
# A solve that runs out of iterations is taken up again if its mesh error is sound, and so many times at most.
SOUND_ERROR, MAX_CREEPS = 1e-2, 8
DESCENT = 2e-3  # the share of the cost that such a solve must gain to count as descending
BLACKOUT_PAD = 1e-3  # of an interval's width; it doubles in each round that finds a blackout entered


def solve(problem: Problem, guess: Path, settings: Settings = DEFAULT_SETTINGS) -> Solution:
    """Solve from a crude guess, with no structure given. See `converged` and `status` on the result."""
    relaxed = relax(problem, guess, settings)
    if not relaxed.converged:
        return relaxed
    return solve_arcs(problem, detect_arcs(relaxed, settings.pulse_period), relaxed, settings)


def relax(problem: Problem, guess: Path, settings: Settings, edges: Floats | None = None) -> Solution:
    """One solve with every control free between its bounds, on an even mesh unless `edges` gives another."""
    edges = np.array(guess.horizon) if edges is None else edges
    arcs = Arcs(edges, np.full((len(edges) - 1, len(problem.model.switched)), Mode.RELAXED, dtype=int))
    mesh = mesh_over(arcs, _width(arcs, settings), settings.degree, drifts=False)
    return collocate(problem, mesh, guess, settings, settings.first_barrier, Regulariser())


def solve_arcs(problem: Problem, arcs: Arcs, guess: Path, settings: Settings, edges: Floats | None = None) -> Solution:
    """Solve from a first idea of the structure, which is then free to change. `edges` cuts the arcs into intervals."""
    grading = None
    if edges is not None:
        grading = Mesh(edges, np.zeros((len(edges) - 1, 0), dtype=int), np.full(len(edges) - 1, settings.degree))
    return _Rounds(problem, settings, _width(arcs, settings)).run(arcs, guess, grading)


def resume(solution: Solution, settings: Settings, problem: Problem | None = None) -> Solution:
    """Go on from an earlier solution and its mesh, with other settings or a nearby problem."""
    rounds = _Rounds(problem or solution.problem, settings, _width(solution.mesh, settings))
    errors = interval_errors(solution)
    arcs = rounds.revised(solution, may_grow=True)[0]
    return rounds.run(arcs, solution, refined(solution, errors, settings))


def _width(arcs: Arcs, settings: Settings) -> float:
    return settings.interval_width or (arcs.edges[-1] - arcs.edges[0]) / 20


def _is_worse(solution: Solution, earlier: Solution, is_creeping: bool) -> bool:
    """By more than the earlier mesh can explain."""
    doubt = max(2e-4, 5 * interval_errors(earlier).max()) * abs(earlier.cost)
    is_dearer = solution.problem.blackouts is None and solution.cost > earlier.cost + doubt
    arrives = solution.converged and solution.miss <= max(MISS_TOLERANCE, 2 * earlier.miss)
    return is_dearer or not (arrives or is_creeping)


class _Rounds:
    def __init__(self, problem: Problem, settings: Settings, width: float) -> None:
        self.problem, self.settings, self.width = problem, settings, width
        self.pad = BLACKOUT_PAD * width
        self.growths_left, self.creeps_left = settings.max_growths, MAX_CREEPS
        self.crept_cost: float | None = None
        self.least_width, self.has_removed = settings.least_width, False

    def run(self, arcs: Arcs, guess: Path, earlier: Mesh | None) -> Solution:
        problem, settings = self.problem, self.settings
        barrier, regulariser = settings.warm_barrier, Regulariser()
        previous: Solution | None = None
        fallback: Solution | None = None
        for _ in range(settings.max_rounds):
            blackouts = self._blackouts(guess)
            mesh = self._mesh(arcs, earlier, blackouts)
            solution = collocate(problem, mesh, guess, settings, barrier, regulariser, blackouts)
            errors = interval_errors(solution)
            if errors.max() > settings.wild_error:
                solution = replace(solution, converged=False, status="Mesh_Error_Too_Large")
            is_creeping = self._is_creeping(solution, errors)
            if self.has_removed and isinstance(guess, Solution) and _is_worse(solution, guess, is_creeping):
                # A short arc was needed after all.
                self.least_width /= 100
                arcs = self.revised(guess, may_grow=False)[0]
                continue
            if is_creeping:
                settings = self._tethered(settings, solution)
                arcs, earlier, guess, self.has_removed = solution.arcs, solution.mesh, solution, False
                continue
            if not solution.converged:
                if barrier >= 100 * settings.warm_barrier or fallback is not None:
                    return fallback or solution
                # Once more, from further inside the bounds, and with any poor intervals halved.
                barrier, earlier = 100 * barrier, mesh.cut(1 + (errors > 10 * settings.mesh_tolerance))
                continue

            if stiffer := regulariser.against_chatter(solution):
                regulariser = stiffer
                continue

            missed = solution.miss > MISS_TOLERANCE
            gain = np.inf if previous is None else previous.cost - solution.cost
            is_gaining = gain > settings.least_gain * abs(solution.cost)
            is_coarse = errors.max() > settings.mesh_tolerance and not missed and len(mesh.times) < settings.max_points
            is_pulled = not regulariser.has_vanished(solution)
            # The pull on a singular control bends the switching function, which then asks for arcs that are not there.
            arcs, is_revised = self.revised(solution, (is_gaining or is_coarse) and not is_pulled)
            is_dark = self._enters_blackout(solution)
            if not (is_revised or is_coarse or is_pulled or is_dark or (solution.held and is_gaining)):
                return solution
            if not (missed or is_dark):
                fallback = solution
            elif missed and previous is not None and solution.miss > 0.95 * previous.miss > MISS_TOLERANCE:
                return fallback or solution
            earlier = refined(solution, errors, settings) if is_coarse else solution.mesh
            guess = previous = solution
            barrier, regulariser = settings.warm_barrier, regulariser.relaxed()
            self.pad *= 2 if is_dark else 1
        return replace(fallback or solution, status="Round_Limit_Reached")

    def _tethered(self, settings: Settings, solution: Solution) -> Settings:
        """Stiffer tethers to settle a creeping solve where it is; the first ones again if it is in truth descending."""
        is_descending = self.crept_cost is not None and solution.cost < self.crept_cost - DESCENT * abs(solution.cost)
        self.crept_cost, self.creeps_left = solution.cost, self.creeps_left - 1
        if is_descending and self.creeps_left > 2:
            return self.settings
        return replace(settings, move_price=10 * settings.move_price, control_price=10 * settings.control_price)

    def _is_creeping(self, solution: Solution, errors: Floats) -> bool:
        """Out of iterations at a sound point, as on a flat optimum."""
        may_go_on = self.settings.move_price > 0 and self.creeps_left > 0
        return solution.status == "Maximum_Iterations_Exceeded" and bool(errors.max() < SOUND_ERROR) and may_go_on

    def revised(self, solution: Solution, may_grow: bool) -> tuple[Arcs, bool]:
        """The solution's arcs less those that vanished and with those that it asks for, and whether they differ."""
        settings, arcs = self.settings, solution.arcs
        gone = vanished(solution, self.least_width, settings.switch_reach)
        if self.problem.blackouts is not None:
            holders = locate(arcs.edges, self.problem.blackouts(solution).mean(axis=1))
            gone[holders] &= ~arcs.idle[holders]
        arcs, grown, self.has_removed = arcs.without(gone), None, bool(gone.any())
        if may_grow and self.growths_left > 0:
            least_gain = settings.least_gain * abs(solution.cost)
            grown = with_new_arcs(solution, arcs, self.width / 8, least_gain, self._blackouts(solution))
            self.growths_left -= grown is not None
        return grown or arcs, grown is not None or bool(gone.any() and not settings.keeps_vanished)

    def _mesh(self, arcs: Arcs, earlier: Mesh | None, blackouts: Floats | None) -> Mesh:
        if blackouts is not None:
            arcs = arcs.painted(blackouts, slice(None), Mode.LOWER)
        arcs = arcs.without(arcs.widths < 1e-9 * self.width)
        first, last = (int(drop and arcs.idle[end]) for drop, end in zip(self.problem.drop_idle, (0, -1), strict=True))
        if not arcs.idle.all():
            count = len(arcs.modes)
            arcs = Arcs(arcs.edges[first : count + 1 - last], arcs.modes[first : count - last])
        return mesh_over(arcs, self.width, self.settings.degree, self.problem.model.drift is not None, earlier)

    def _blackouts(self, path: Path) -> Floats | None:
        if self.problem.blackouts is None:
            return None
        return np.sort((self.problem.blackouts(path) + np.array([-self.pad, self.pad])).ravel()).reshape(-1, 2)

    def _enters_blackout(self, solution: Solution) -> bool:
        if self.problem.blackouts is None:
            return False
        arcs, blackouts = solution.arcs, self.problem.blackouts(solution)
        ended = np.searchsorted(blackouts[:, 1], arcs.edges[:-1][~arcs.idle])
        begun = np.searchsorted(blackouts[:, 0], arcs.edges[1:][~arcs.idle])
        return bool(np.any(begun > ended))
