"""Judges a published solution by the plain SciPy flight, and not by the check that published it."""

from benchmarks.reference_flight import reference_miss
from solver.result.schema import Solution


def assert_flies(solution: Solution) -> None:
    assert reference_miss(solution.model_dump(mode="json")) <= solution.verification.allowed_miss
