"""Optimal control by multiple-domain Radau collocation, with bang-bang and singular arcs found. No orbits here."""

from solver.ocp.driver import solve
from solver.ocp.problem import Guess, Model, Problem

__all__ = ["Guess", "Model", "Problem", "solve"]
