"""Builds a model's CasADi functions and their derivatives at a single node, once for each model."""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from itertools import compress
from typing import NamedTuple

import casadi as ca

from solver.ocp.mesh import Mode
from solver.ocp.nlp.element import Element
from solver.ocp.problem import Ends, Expression, Model, Point, Problem

TINY_SQUARE = 1e-12  # This keeps a constraint that no control affects from dividing by zero.


def column(items: Sequence[Expression]) -> ca.SX:
    return ca.densify(ca.vertcat(ca.SX(0, 1), *items))


class Node(NamedTuple):
    """The functions of a collocation point, for one combination of modes.

    The element's variables are the state, the free controls, and the shifts of the two ends of the node's domain. Its
    data are the domain's ends before the shift, the node's place and its interval's width as shares of the domain, the
    quadrature weight, the weight of the regularisation, and the anchors of the singular controls. Its rows are minus
    the rates times the interval's width, and then the path constraints.
    """

    element: Element
    controls: list[int]  # the indices of the free controls
    path_multipliers: ca.Function  # per unit of time, from state, control, time, constants and costate


class Symbolic:
    """The CasADi functions of one model, each built when it is first needed."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._state, self._costate = (ca.SX.sym(name, model.state_count) for name in ("state", "costate"))
        self._control = ca.SX.sym("control", len(model.control_bounds))
        self._time, self._constants = ca.SX.sym("time"), ca.SX.sym("constants", model.constant_count)
        self._inputs = [self._state, self._control, self._time, self._constants]
        self.node = cache(self._build_node)

    def _point(self, control: Sequence[Expression] | None = None, time: Expression = None) -> Point:
        control = self._control.nonzeros() if control is None else list(control)
        return Point(self._state.nonzeros(), control, self._time if time is None else time, self._constants.nonzeros())

    def _hamiltonian(self, point: Point) -> ca.SX:
        return self.model.running_cost(point) + ca.dot(self._costate, column(self.model.rates(point)))

    def _build_node(self, modes: tuple[int, ...]) -> Node:
        model, symbols = self.model, self._control.nonzeros()
        control = list(symbols)
        for index, mode in zip(model.switched, modes, strict=True):
            if mode in (Mode.LOWER, Mode.UPPER):
                control[index] = ca.SX(model.control_bounds[index][mode])
        hamiltonian = self._hamiltonian(self._point(control))
        used = ca.which_depends(hamiltonian, self._control, 1, False)
        free = [index for index, is_used in enumerate(used) if is_used]
        variables = column([symbols[index] for index in free])
        unused = column([symbol for symbol, is_used in zip(symbols, used, strict=True) if not is_used])
        # A constraint on a control that has no effect in these modes is left out with that control.
        applies = [not ca.depends_on(ca.SX(row[1]), unused) for row in model.path(self._point(control))]
        rows = column([row[1] for row in compress(model.path(self._point(control)), applies)])
        element = self._node_element(modes, control, variables, applies)
        return Node(element, free, self._path_multipliers(hamiltonian, variables, rows))

    def _node_element(self, modes: tuple[int, ...], control: list[ca.SX], free: ca.SX, applies: list[bool]) -> Element:
        model, shifts, data = self.model, ca.SX.sym("shifts", 2), ca.SX.sym("data", 6 + len(modes))
        start, end, place, share, weight, stiffness, *anchors = data.nonzeros()
        length = end - start + shifts[1] - shifts[0]
        point = self._point(control, start + shifts[0] + place * length)
        cost = model.running_cost(point)
        for index, mode, anchor in zip(model.switched, modes, anchors, strict=True):
            if mode == Mode.SINGULAR:
                low, high = model.control_bounds[index]
                cost += stiffness / 2 * ((control[index] - anchor) / (high - low)) ** 2
        rates, path = column(model.rates(point)) * (-share * length), list(compress(model.path(point), applies))
        inputs = ca.vertcat(self._state, free, shifts), data, self._constants
        return Element(inputs, cost * (weight * share * length), rates, path)

    def _path_multipliers(self, hamiltonian: ca.SX, controls: ca.SX, rows: ca.SX) -> ca.Function:
        """Estimate each path constraint's multiplier from stationarity in the controls, as if it were the only one."""
        pull, slopes = ca.gradient(hamiltonian, controls), [ca.gradient(row, controls) for row in rows.nonzeros()]
        estimates = [-ca.dot(slope, pull) / (ca.sumsqr(slope) + TINY_SQUARE) for slope in slopes]
        return ca.Function("multipliers", [*self._inputs, self._costate], [column(estimates)])

    @cached_property
    def rates(self) -> ca.Function:
        return ca.Function("rates", self._inputs, [column(self.model.rates(self._point()))])

    @cached_property
    def switching(self) -> ca.Function:
        """The switching functions: the Hamiltonian's change as each switched control goes from low to high."""
        own, switched = self.model.switching, self.model.switched
        gains = own(self._point(), self._costate.nonzeros()) if own else [self._gain(index) for index in switched]
        return ca.Function("switching", [*self._inputs, self._costate], [column(gains)], {"cse": True})

    def _gain(self, index: int) -> ca.SX:
        control, values = self._control.nonzeros(), []
        for bound in self.model.control_bounds[index]:
            control[index] = ca.SX(bound)
            values.append(self._hamiltonian(self._point(control)))
        return values[1] - values[0]

    @cached_property
    def steering(self) -> ca.Function:
        assert self.model.steering is not None
        best = column(self.model.steering(self._point(), self._costate.nonzeros()))
        return ca.Function("steering", [*self._inputs, self._costate], [best], {"cse": True})

    def _drifted(self, start: ca.SX, end: ca.SX) -> ca.SX:
        assert self.model.drift is not None
        return column(self.model.drift(self._point(time=start), end))

    @cached_property
    def drift(self) -> ca.Function:
        """A function that drifts the state forward and the costate back, and gives each drift constraint's slack."""
        end = ca.SX.sym("end")
        state = self._drifted(self._time, end)
        costate = ca.densify(ca.jtimes(state, self._state, self._costate, True))
        room = column([ca.fmin(row - low, high - row) for low, row, high in self.model.drift_path(self._point(), end)])
        inputs = [self._state, self._time, end, self._constants, self._costate]
        return ca.Function("drift", inputs, [state, costate, room])

    @cached_property
    def drift_element(self) -> Element:
        """The rows of a drift interval: minus its last state, and its constraints. The data are its unshifted ends."""
        shifts, ends = ca.SX.sym("shifts", 2), ca.SX.sym("ends", 2)
        start, end = (ends + shifts).nonzeros()
        path = self.model.drift_path(self._point(time=start), end)
        return Element((ca.vertcat(self._state, shifts), ends, self._constants), 0, -self._drifted(start, end), path)

    @cached_property
    def cutoff_element(self) -> Element:
        """The constraints at the end of an active arc. The one datum is that end before its shift."""
        shift, end = ca.SX.sym("shift"), ca.SX.sym("end")
        path = self.model.cutoff_path(self._point(time=end + shift))
        return Element((ca.vertcat(self._state, shift), end, self._constants), 0, column([]), path)


symbolic = lru_cache(maxsize=64)(Symbolic)


@lru_cache(maxsize=8)
def boundary_element(problem: Problem) -> Element:
    """Return the end cost and the boundary constraints, in the two end states and the shifts of the two ends."""
    initial, final = (ca.SX.sym(name, problem.model.state_count) for name in ("initial", "final"))
    shifts, times = ca.SX.sym("shifts", 2), ca.SX.sym("times", 2)
    ends = Ends(initial.nonzeros(), final.nonzeros(), times[0] + shifts[0], times[1] + shifts[1])
    inputs = ca.vertcat(initial, final, shifts), times, ca.SX.sym("constants", problem.model.constant_count)
    return Element(inputs, problem.cost(ends), column([]), problem.boundary(ends), is_single=True)
