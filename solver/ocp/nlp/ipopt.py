"""Runs the interior-point optimiser IPOPT on one nonlinear program, through its C interface."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_bool, c_double, c_int
from typing import Any, NamedTuple

import numpy as np

from solver.ocp.arrays import Floats, Ints
from solver.ocp.nlp.functions import Functions
from solver.ocp.nlp.library import Address, Callbacks, ipopt, view
from solver.ocp.nlp.linear_solver import linear_solver
from solver.ocp.nlp.ordering import Hints

DEFAULTS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",  # No banner is printed.
    "option_file_name": "",  # Otherwise an ipopt.opt in the working directory would steer the solver.
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "none",
    "min_refinement_steps": 0,  # An obligatory step of iterative refinement costs more than it saves.
    "residual_ratio_max": 1e-8,
}
STATUSES = {
    0: "Solve_Succeeded",
    1: "Solved_To_Acceptable_Level",
    2: "Infeasible_Problem_Detected",
    3: "Search_Direction_Becomes_Too_Small",
    4: "Diverging_Iterates",
    5: "User_Requested_Stop",
    6: "Feasible_Point_Found",
    -1: "Maximum_Iterations_Exceeded",
    -2: "Restoration_Failed",
    -3: "Error_In_Step_Computation",
    -4: "Maximum_CpuTime_Exceeded",
    -5: "Maximum_WallTime_Exceeded",
    -10: "Not_Enough_Degrees_Of_Freedom",
    -11: "Invalid_Problem_Definition",
    -12: "Invalid_Option",
    -13: "Invalid_Number_Detected",
    -100: "Unrecoverable_Exception",
    -101: "NonIpopt_Exception_Thrown",
    -102: "Insufficient_Memory",
}
# A run that reaches its iteration limit may be far from feasible, so it returns its last iterate within this violation.
NEARLY_FEASIBLE = 1e-3
NEAR_BOUND = 1e-2  # A warm start takes a bound this near to be active, since bounds move a little between solves.
OUT_OF_ITERATIONS, RESTORING = -1, 1
_ONE_AT_A_TIME = threading.Lock()  # The linear solver is set for the whole process.


class Bounded(NamedTuple):
    """The bounds and first values of the variables, or the bounds of the rows and the first multipliers."""

    guess: Floats
    lower: Floats
    upper: Floats


class Result(NamedTuple):
    values: Floats
    multipliers: Floats
    cost: float
    status: str
    iterations: int
    linear_solver: str

    @property
    def converged(self) -> bool:
        return self.status in ("Solve_Succeeded", "Solved_To_Acceptable_Level")


def minimise(functions: Functions, variables: Bounded, rows: Bounded, hints: Hints, options: dict[str, Any]) -> Result:
    """Run IPOPT with these options. `hints` describe the variables and then the rows."""
    library, run = ipopt(), _Run(functions)
    values, multipliers, cost = variables.guess.copy(), rows.guess.copy(), np.full(1, np.nan)
    is_warm = options.get("warm_start_init_point") == "yes"
    with (
        _ONE_AT_A_TIME,
        _signals_held(run.signals),
        linear_solver(_as_ipopt_orders(hints, variables, rows), run.callbacks) as chosen,
        run.problem(variables, rows) as problem,
        np.errstate(all="ignore"),  # A trial point may be wild; IPOPT then takes a shorter step.
    ):
        options = {**DEFAULTS, **chosen, **options}
        for name, value in options.items():
            _set_option(problem, name, value)
        bounds = _bound_multipliers(functions, variables, multipliers) if is_warm else np.zeros((2, len(values)))
        found = values, np.zeros_like(multipliers), cost, multipliers, *bounds
        code = library.IpoptSolve(problem, *map(_address, found), None)
    if run.callbacks.error is not None:
        raise run.callbacks.error
    if code == OUT_OF_ITERATIONS and run.last_feasible:
        values, multipliers, cost[0] = run.last_feasible
    used = "frontal" if options["linear_solver"] == chosen["linear_solver"] == "ma27" else options["linear_solver"]
    return Result(values, multipliers, float(cost[0]), STATUSES.get(code, "Internal_Error"), run.iterations, used)


def _bound_multipliers(functions: Functions, variables: Bounded, multipliers: Floats) -> Floats:
    """Estimate the multipliers of the lower and upper bounds from stationarity, taking only near bounds as active."""
    slopes = np.nan_to_num(functions.lagrangian_gradient(multipliers), posinf=0.0, neginf=0.0)
    gaps = np.array([variables.guess - variables.lower, variables.upper - variables.guess])
    return np.maximum([slopes, -slopes], 0.0) * (gaps <= NEAR_BOUND)


def _as_ipopt_orders(hints: Hints, variables: Bounded, rows: Bounded) -> Hints:
    """Put the hints in IPOPT's order: free variables, slacks of inequalities, equations, and inequalities."""
    first_row, is_equation = len(variables.guess), rows.lower == rows.upper
    free, others = np.flatnonzero(variables.lower != variables.upper), first_row + np.flatnonzero(~is_equation)
    order = np.concatenate([free, others, first_row + np.flatnonzero(is_equation), others])
    return Hints(hints.stages[order], hints.leaves[order], np.arange(len(order)) >= len(free) + len(others))


def _address(array: Floats) -> Address:
    return Address(array.ctypes.data)


def _set_option(problem: Address, name: str, value: Any) -> None:
    """Set an IPOPT option. A whole number is tried as both an integer and a real, so that 10 will do for 10.0."""
    ways: list[tuple[str, Any]] = [("Str", value.encode())] if isinstance(value, str) else [("Num", c_double(value))]
    if not isinstance(value, str) and float(value).is_integer():
        ways.insert(isinstance(value, float), ("Int", c_int(int(value))))
    for kind, argument in ways:
        add = getattr(ipopt(), f"AddIpopt{kind}Option")
        add.restype = c_bool
        if add(problem, name.encode(), argument):
            return
    raise ValueError(f"IPOPT has no option {name} that can be {value!r}.")


@contextmanager
def _signals_held(held: list[int]) -> Iterator[None]:
    """Defer SIGINT and SIGTERM until IPOPT returns, since an exception raised on entering a callback would be lost."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [x for x in (signal.SIGINT, signal.SIGTERM) if is_main and callable(signal.getsignal(x))]
    handlers = {x: signal.signal(x, lambda number, _: held.append(number)) for x in numbers}
    try:
        yield
    finally:
        for kind, handler in handlers.items():
            signal.signal(kind, handler)
        for number in held:
            signal.raise_signal(number)


class _Run:
    """The callbacks of one IPOPT run. Their arguments are those of IPOPT's C interface, with arrays as addresses."""

    def __init__(self, functions: Functions) -> None:
        self.functions, self.callbacks, self.iterations = functions, Callbacks(), 0
        self.last_feasible: tuple[Floats, Floats, float] | None = None  # variables, multipliers and cost
        self.signals: list[int] = []

    @contextmanager
    def problem(self, variables: Bounded, rows: Bounded) -> Iterator[Address]:
        library, make, functions = ipopt(), self.callbacks.make, self.functions
        point, pattern = (c_int, Address, c_bool), (c_int, Address, Address, Address, Address)
        library.CreateIpoptProblem.restype = Address
        sizes = (x for part in (variables, rows) for x in (len(part.guess), _address(part.lower), _address(part.upper)))
        self._problem = problem = Address(
            library.CreateIpoptProblem(
                *sizes,
                len(functions.jacobian_rows),
                len(functions.hessian_rows),
                0,  # indices count from 0
                make(self._cost, *point, Address, Address),
                make(self._rows, *point, c_int, Address, Address),
                make(self._gradient, *point, Address, Address),
                make(self._jacobian, *point, c_int, *pattern),
                make(self._hessian, *point, c_double, c_int, Address, c_bool, *pattern),
            )
        )
        after_iteration = make(self._after_iteration, c_int, c_int, *[c_double] * 8, c_int, Address)
        library.SetIntermediateCallback(problem, after_iteration)
        try:
            yield problem
        finally:
            library.FreeIpoptProblem(problem)

    def _at(self, count: int, values: int, is_new: bool) -> Functions:
        if is_new:
            self.functions.move_to(view(values, count))
        return self.functions

    def _cost(self, count: int, values: int, is_new: bool, into: int, _: int) -> None:
        view(into, 1)[0] = self._at(count, values, is_new).cost()

    def _rows(self, count: int, values: int, is_new: bool, size: int, into: int, _: int) -> None:
        view(into, size)[:] = self._at(count, values, is_new).rows()

    def _gradient(self, count: int, values: int, is_new: bool, into: int, _: int) -> bool:
        view(into, count)[:] = gradient = self._at(count, values, is_new).gradient()
        return _is_finite(gradient)

    def _jacobian(self, count: int, values: int, is_new: bool, _: int, size: int, *into: int) -> bool:
        if into[2] is None:
            return _give_pattern(self.functions.jacobian_rows, self.functions.jacobian_columns, *into[:2])
        self._at(count, values, is_new).fill_jacobian(entries := view(into[2], size))
        return _is_finite(entries)

    def _hessian(self, count: int, values: int, is_new: bool, weight: float, rows: int, *rest: int) -> bool:
        multipliers, _, size, *into = rest
        if into[2] is None:
            return _give_pattern(self.functions.hessian_rows, self.functions.hessian_columns, *into[:2])
        self._at(count, values, is_new).fill_hessian(entries := view(into[2], size), weight, view(multipliers, rows))
        return _is_finite(entries)

    def _after_iteration(self, mode: int, iterations: int, cost: float, violation: float, *_: float) -> bool:
        """Record an iteration, and return whether IPOPT should continue."""
        self.iterations = iterations
        if iterations and mode != RESTORING and violation <= NEARLY_FEASIBLE:
            values, multipliers = np.empty(len(self.functions.charges.prices)), np.empty(self.functions.row_count)
            asked = len(values), _address(values), None, None, len(multipliers), None, _address(multipliers)
            ipopt().GetIpoptCurrentIterate(self._problem, False, *asked)
            self.last_feasible = values, multipliers, cost
        return self.callbacks.error is None and not self.signals


def _is_finite(entries: Floats) -> bool:
    return bool(np.isfinite(entries.sum()))


def _give_pattern(rows: Ints, columns: Ints, rows_into: int, columns_into: int) -> bool:
    view(rows_into, len(rows), np.int32)[:], view(columns_into, len(rows), np.int32)[:] = rows, columns
    return True
