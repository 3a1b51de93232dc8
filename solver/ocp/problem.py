"""The types in which a caller states an optimal control problem and a guess. "Time" is the independent variable."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from solver.ocp.arrays import Floats, Ints, interpolate

Expression = Any  # a CasADi SX scalar or a number
Range = tuple[float, float]
Constraint = tuple[float, Expression, float]  # lower bound, value, upper bound
UNBOUNDED: Range = (-math.inf, math.inf)


class Point(NamedTuple):
    """The symbols at one instant."""

    state: list[Expression]
    control: list[Expression]
    time: Expression
    constants: list[Expression]


class Ends(NamedTuple):
    """The symbols at the two ends of the horizon."""

    initial: list[Expression]
    final: list[Expression]
    start: Expression
    end: Expression


class Shape(NamedTuple):
    """A parametrisation of the unswitched controls through each active arc, by terms of the caller's choice.

    The terms are constant, or with `is_spline` a quadratic spline with a knot at each edge of the mesh. `into` converts
    a point's controls to terms, and `out_of` converts back. `path` constrains the terms and their time derivatives.
    `joint` constrains the end of one active arc together with the start of the next.
    """

    is_spline: bool
    into: Callable[[Point], Sequence[Expression]]
    out_of: Callable[[Point, list[Expression]], Sequence[Expression]]
    path: Callable[[Point, list[Expression], list[Expression]], Sequence[Constraint]] = lambda _, terms, slopes: ()
    joint: Callable[[Point, Point], Sequence[Constraint]] = lambda before, after: ()


class Parts(NamedTuple):
    """A sum of many terms of one form in a model, such as an average, so that the form is differentiated only once.

    Each part is a copy of `model`. Its rates add to the whole model's, and so do its first `shared_rows` path
    constraints. Its constants are the whole's and then its row of `constants`. Its controls are the whole's first
    `shared_controls` and then its own, which the whole lists part after part. The whole's own functions must use all
    the shared controls and no others, and no control may be switched.
    """

    model: "Model"
    constants: Floats
    shared_controls: int
    shared_rows: int

    @property
    def controls(self) -> Ints:
        """The indices of each part's controls among the whole's, with a row for each part."""
        own, count = len(self.model.control_bounds) - self.shared_controls, len(self.constants)
        shared = np.tile(np.arange(self.shared_controls), (count, 1))
        return np.hstack([shared, self.shared_controls + np.arange(count * own).reshape(count, own)])

    def points(self, states: Floats, controls: Floats, times: Floats, constants: Floats) -> list[Floats]:
        """Convert the whole's arguments to those of the parts, with consecutive rows for the parts of one point."""
        count = len(self.constants)
        whole = np.repeat(np.broadcast_to(constants, (len(times), constants.shape[-1])), count, axis=0)
        return [
            np.repeat(states, count, axis=0),
            controls[:, self.controls].reshape(len(whole), -1),
            np.repeat(times, count),
            np.hstack([whole, np.tile(self.constants, (len(times), 1))]),
        ]


@dataclass(frozen=True, eq=False)
class Model:
    """The dynamics, running cost and path constraints. They are differentiated once, however many problems use them.

    switched: the controls in which the Hamiltonian is monotone, so that each is on a bound or singular. An arc is idle
        if all of them are at their lower bounds, and otherwise active.
    drift: the state at a later time of an idle arc. Such arcs then need no collocation, and have no running cost.
    steering: the optimal controls for a costate. It serves between nodes, and where a control has no effect.
    drift_path: the only constraints on an arc that `drift` crosses, given the arc's first point and its end time.
    cutoff_path: constraints at the end of each active arc, where Radau collocation has no node.
    switching: replaces the derived switching functions, where the independent variable depends on a switched control.
    shape: a parametrisation of the other controls. Only the first control may be switched, and it is never singular.
    """

    state_count: int
    control_bounds: Sequence[Range]
    rates: Callable[[Point], Sequence[Expression]]
    running_cost: Callable[[Point], Expression] = lambda _: 0
    path: Callable[[Point], Sequence[Constraint]] = lambda _: ()
    switched: Sequence[int] = ()
    constant_count: int = 0
    drift: Callable[[Point, Expression], Sequence[Expression]] | None = None
    steering: Callable[[Point, list[Expression]], Sequence[Expression]] | None = None
    drift_path: Callable[[Point, Expression], Sequence[Constraint]] = lambda _, end: ()
    cutoff_path: Callable[[Point], Sequence[Constraint]] = lambda _: ()
    switching: Callable[[Point, list[Expression]], Sequence[Expression]] | None = None
    shape: Shape | None = None
    parts: Parts | None = None


class Sample(NamedTuple):
    """The values along a path, with a row for each time asked."""

    states: Floats
    controls: Floats
    costates: Floats | None


class Path(Protocol):
    """Anything that can start a solve: a guess or an earlier solution."""

    @property
    def horizon(self) -> Range: ...

    def sample(self, times: Floats) -> Sample: ...


class Guess:
    """A path that is linear between a few given times. Two will often do."""

    def __init__(
        self, times: ArrayLike, states: ArrayLike, controls: ArrayLike, costates: Floats | None = None
    ) -> None:
        self.times = np.asarray(times, dtype=float)
        self.states = np.asarray(states, dtype=float)
        self.controls = np.asarray(controls, dtype=float)
        self.costates = costates

    @property
    def horizon(self) -> Range:
        return float(self.times[0]), float(self.times[-1])

    def sample(self, times: Floats) -> Sample:
        costates = None if self.costates is None else interpolate(times, self.times, self.costates)
        states, controls = (interpolate(times, self.times, rows) for rows in (self.states, self.controls))
        return Sample(states, controls, costates)


class DriftSteps(NamedTuple):
    """Says that the model's `drift` is only approximate, and is to be used only in the middle of a long idle arc.

    That stretch keeps `margin` from the arc's ends, and is cut into steps of at most `longest`, whose ends are fixed.
    `corrections` takes their starts, ends and first states, and returns their true last states less the drift's.
    """

    margin: float
    longest: float
    corrections: Callable[[Floats, Floats, Floats], Floats]


class Schedule(NamedTuple):
    """Bounds on the active arcs, measured by the problem's `clock`. An arc cannot cross a window during a solve."""

    length: Range
    least_gap: float
    windows: Floats  # sorted, disjoint (start, end) rows with no active arc


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost` plus the integral of the model's running cost.

    initial_state, final_state: the fixed values at the ends, with None for a state that is free.
    start, end, max_span: bounds on the two ends of the horizon, and on its length.
    miss_penalty: makes the `boundary` and `schedule` constraints elastic, at this cost for each unit of violation.
        An infeasible solve then ends as near as it can, with costates that show what is missing.
    blackouts: returns for a path the sorted (start, end) rows in which the switched controls must stay low.
    clock: a state that also measures the arcs. An arc has vanished only if it is short by this measure too.
    drop_idle: whether an idle arc at the start, and at the end, serves nothing and is cut off the horizon.
    local_constants: returns for times and states the rows that replace the first constants. They are frozen at the
        guess during a solve, so a term that is too costly to differentiate becomes exact as the rounds converge.
    renewed: returns the problem again for the path of the last round, to update frozen terms of the boundary.
    schedule: bounds on the lengths and gaps of the active arcs. Under it no arc is added and no gap is closed.
    """

    model: Model
    cost: Callable[[Ends], Expression] = lambda _: 0
    initial_state: Sequence[float | None] = ()
    final_state: Sequence[float | None] = ()
    start: Range = (0.0, 0.0)
    end: Range = UNBOUNDED
    max_span: float = math.inf
    state_bounds: Sequence[Range] = ()
    boundary: Callable[[Ends], Sequence[Constraint]] = lambda _: ()
    constants: Sequence[float] = ()
    miss_penalty: float | None = None
    blackouts: Callable[[Path], Floats] | None = None
    clock: int | None = None
    drop_idle: tuple[bool, bool] = (False, False)
    local_constants: Callable[[Floats, Floats], Floats] | None = None
    leaps: DriftSteps | None = None
    renewed: Callable[[Path], "Problem"] | None = None
    schedule: Schedule | None = None

    def constants_at(self, times: Floats, states: Floats) -> Floats:
        """Return the constants at these points: a row for each, or a single row if none is local."""
        if self.local_constants is None:
            return np.asarray(self.constants, dtype=float)
        rows, local = np.tile(self.constants, (len(times), 1)).astype(float), self.local_constants(times, states)
        rows[:, : local.shape[1]] = local
        return rows
