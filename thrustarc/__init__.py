"""Minimum-fuel orbit transfers, each one verified in flight.

>>> solution = thrustarc.solve("request.json")
>>> solution.summary.final_mass_kg
"""

from thrustarc import _packages  # noqa: F401  It must run before `solver` and `app` are imported.

# isort: split
from solver.errors import RequestError, SolveError
from thrustarc._calls import solve, solve_many, trade
from thrustarc._request import Request
from thrustarc._results import Solution, Trade, load

__all__ = ["Request", "RequestError", "Solution", "SolveError", "Trade", "load", "solve", "solve_many", "trade"]
