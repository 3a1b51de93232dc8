"""The remedies of the outer loop, each on a problem that fails without it."""

from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from solver.ocp import Guess, Model, Problem
from solver.ocp.driver import solve_arcs
from solver.ocp.mesh import Arcs, Mode
from solver.ocp.rounds import Rounds
from solver.ocp.settings import Settings
from solver.ocp.transcription import Transcription

# The state gains sin(t) while the control is on, so the best arc is from 0 to pi, and gains 2.
MODEL = Model(1, [(0, 1)], lambda at: [at.control[0] * ca.sin(at.time)], switched=[0])
GUESS = Guess([0, 5], [[0], [1]], [[0], [0]])


def solved(edges, settings, **statement):
    problem = Problem(MODEL, lambda ends: -ends.final[0], [0], end=(5, 5), **statement)
    arcs = Arcs(np.array(edges, dtype=float), np.array([[Mode.UPPER], [Mode.LOWER]]))
    return solve_arcs(problem, arcs, GUESS, settings)


def test_a_solve_that_runs_out_of_iterations_is_continued(monkeypatch):
    settings = Settings(max_iterations=3, move_price=1e-6, switch_reach=2.0, last_barrier=1e-7)
    found = solved([0, 2, 5], settings)
    assert (found.converged, found.cost) == (True, pytest.approx(-2, abs=1e-4))
    monkeypatch.setattr(Rounds, "is_stalled", lambda *_: False)
    assert not solved([0, 2, 5], settings).converged


def test_a_short_arc_that_the_boundary_needs_is_restored(monkeypatch):
    settings = Settings(least_width=1.1, switch_reach=1.0, max_growths=0)
    statement = {"boundary": lambda ends: [(0.02, ends.final[0], 0.02)], "miss_penalty": 10.0}
    assert solved([0, 0.3, 5], settings, **statement).arcs.edges == pytest.approx([0, np.arccos(0.98), 5], abs=1e-6)
    monkeypatch.setattr(Rounds, "restore_removed_arcs", lambda *_: None)
    assert solved([0, 0.3, 5], settings, **statement).miss == pytest.approx(0.02, abs=1e-6)


def test_a_loop_that_fails_falls_back_on_an_accurate_solution_and_not_a_later_coarse_one(monkeypatch):
    real, found = Transcription.solve, []

    def accurate_then_coarse_then_failing(nlp, barrier):
        solution = replace(real(nlp, barrier), converged=len(found) < 2)
        solution.errors[:] += 1e-2 * bool(found)
        found.append(solution)
        return solution

    monkeypatch.setattr(Transcription, "solve", accurate_then_coarse_then_failing)
    settings = Settings(switch_reach=0.2, max_growths=0, mesh_tolerance=1e-3)
    assert solved([0, 1, 5], settings) is found[0]
    assert len(found) == 3


def test_an_active_arc_keeps_out_of_a_blackout():
    found = solved([0, 3, 5], Settings(switch_reach=1.0), blackouts=lambda _: np.array([[1.0, 2.0]]))
    assert found.arcs.edges == pytest.approx([0, 1, 2, np.pi, 5], abs=1e-3)
    assert found.arcs.edges[1] <= 1 < 2 <= found.arcs.edges[2]
