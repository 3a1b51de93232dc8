"""The statement of an optimal control problem."""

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
    """A form that the controls which are not switched keep through each active arc, in terms of their own.

    They are one value, or with `is_spline` a quadratic spline with a knot at each edge of the mesh. `into` gives those
    terms for a point, and `out_of` the controls for a state, a time and constants, and those terms. `path` also gets
    their slope against time. `joint` gets the end of one active arc and the start of the next.
    """

    is_spline: bool
    into: Callable[[Point], Sequence[Expression]]
    out_of: Callable[[Point, list[Expression]], Sequence[Expression]]
    path: Callable[[Point, list[Expression], list[Expression]], Sequence[Constraint]] = lambda _, terms, slopes: ()
    joint: Callable[[Point, Point], Sequence[Constraint]] = lambda before, after: ()


class Parts(NamedTuple):
    """Many terms of one form, such as those of a mean, which are then differentiated once between them.

    Each is a `model` whose rates add to the whole's, as the first `shared_rows` of its path add to the whole's first.
    Its controls are the whole's first `shared_controls` and then its own, which follow one another in the whole's.
    Its constants are the whole's and then its row of `constants`. The whole's own functions use all of the shared
    controls and no others, and no control may be switched.
    """

    model: "Model"
    constants: Floats
    shared_controls: int
    shared_rows: int

    @property
    def controls(self) -> Ints:
        """For each part, a row of places among the whole's controls."""
        own, count = len(self.model.control_bounds) - self.shared_controls, len(self.constants)
        shared = np.tile(np.arange(self.shared_controls), (count, 1))
        return np.hstack([shared, self.shared_controls + np.arange(count * own).reshape(count, own)])

    def points(self, states: Floats, controls: Floats, times: Floats, constants: Floats) -> list[Floats]:
        """The same for each part, from those of the whole. A point's parts follow one another."""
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
    """What holds at every instant. It is differentiated once, however many problems and meshes use it.

    `switched` lists the controls in which the Hamiltonian is monotone, so that each is on a bound or singular.
    `drift` is the exact state at a later time with all of those at their lower bounds; such arcs then need no
    collocation, and carry no running cost, and no constraint but `drift_path`. `cutoff_path` holds at the end of
    every other arc, where Radau's rule has no node. `steering` gives, from the costate, the best value of each
    control that is not switched. It serves between nodes, and where the control has no effect. `switching` replaces
    the Hamiltonian's gain from each switched control, for a model whose independent variable depends on them.
    A `shape` needs one switched control, the first, with no singular arc.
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
    """A row for each time asked."""

    states: Floats
    controls: Floats
    costates: Floats | None


class Path(Protocol):
    """Anything that can start a solve: a guess or an earlier solution."""

    @property
    def horizon(self) -> Range: ...

    def sample(self, times: Floats) -> Sample: ...


class Guess:
    """Straight lines through a few rows; two will often do."""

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
    """How to use a `drift` that is only near the truth. It then serves in the middle of a long idle arc alone.

    Such a stretch keeps `margin` from the arc's ends, and is cut into leaps of at most `longest`. Their ends stay put,
    so each can take a fixed correction: given starts, ends and first states, the true last states less the drift's.
    """

    margin: float
    longest: float
    corrections: Callable[[Floats, Floats, Floats], Floats]


class Schedule(NamedTuple):
    """Bounds by the problem's `clock` on its active arcs. Each arc stays on its first side of each window."""

    length: Range
    least_gap: float
    windows: Floats  # sorted, disjoint (start, end) rows with no active arc


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost` plus the integral of the model's running cost.

    In `initial_state` and `final_state` None is free. With a `miss_penalty` the `boundary` constraints may be
    missed at that price per unit, so that a solve short of room ends near them, with costates that show the way.
    `blackouts` gives, for a path, the sorted (start, end) rows in which the switched controls must stay low.
    `clock` is a state that also measures arcs: one has vanished only if it is short by that too.
    `drop_idle` says, for the start and for the end, that waiting there with them all low serves nothing.
    `local_constants` gives, for times and states, rows that replace the first constants. Each node keeps those of its
    guess through a solve, so what is too dear to differentiate becomes exact as the solves settle.
    `renewed` does the same for the boundary: it gives the problem again, for the path that the last round found.
    Under a `schedule` no arc is added and no gap closed. Its rows may be missed as the boundary's may.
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
        """One row for all, or a row for each."""
        if self.local_constants is None:
            return np.asarray(self.constants, dtype=float)
        rows, local = np.tile(self.constants, (len(times), 1)).astype(float), self.local_constants(times, states)
        rows[:, : local.shape[1]] = local
        return rows
