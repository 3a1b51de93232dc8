"""The burn stage's optimal control problem for a candidate: its formulation, with every limit imposed."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.flight.propagation import FlightError
from solver.ocp.problem import Path, Problem, Range
from solver.transfer.candidate import Candidate
from solver.transfer.limits.limit import Statement
from solver.transfer.problem.transfer import Transfer


def burn_problem(candidate: Candidate, horizon: Range) -> Problem:
    """State the problem. An end that is not in osculating elements is made exact anew on the path of each round."""
    transfer, formulation = candidate.transfer, candidate.formulation
    if not (transfer.departure.is_converted or transfer.target.is_converted):
        return _stated(transfer, candidate, horizon)

    def renewed(path: Path) -> Problem:
        first, last = formulation.end_elements(path)
        duration = float(path.sample(np.array(path.horizon[1:])).states[0, formulation.layout.time])
        exact = transfer
        with suppress(FlightError):  # A path that is too wild to have mean elements changes nothing.
            target = transfer.target.made_exact(last, duration * candidate.scales.duration)
            exact = replace(transfer, departure=transfer.departure.made_exact(first, 0.0), target=target)
        return replace(_stated(exact, candidate, horizon), renewed=renewed)

    return renewed(candidate.path)


def _stated(transfer: Transfer, candidate: Candidate, horizon: Range) -> Problem:
    formulation, scales = candidate.formulation, candidate.scales
    problem = formulation.problem(transfer, scales, horizon)
    statement = Statement(problem, formulation.layout, transfer, scales, formulation)
    for limit in transfer.limits:
        statement = limit.imposed(statement)
    return statement.problem


def without_problem(candidate: Candidate) -> Candidate:
    """Return a solved candidate as plain data, which can be pickled. Its problem is made of closures, which cannot."""
    return replace(candidate, path=replace(candidate.solution, problem=None))  # type: ignore[arg-type]


def with_problem(candidate: Candidate) -> Candidate:
    """Undo `without_problem`."""
    problem = _stated(candidate.transfer, candidate, candidate.path.horizon)
    return replace(candidate, path=replace(candidate.solution, problem=problem))
