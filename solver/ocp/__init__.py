"""Solves optimal control problems by multiple-domain Radau collocation, finding bang-bang and singular arcs itself."""

from solver.ocp.driver import solve
from solver.ocp.problem import Guess, Model, Problem

__all__ = ["Guess", "Model", "Problem", "solve"]
