"""Transcribes a problem on one mesh into a nonlinear program, by multiple-domain Legendre-Gauss-Radau collocation.

A domain is a run of intervals that stretch together. The shifts of the domains' ends are variables of the program.
"""

import numpy as np

from solver.ocp.arrays import Bools, Floats, Ints, evaluate, locate
from solver.ocp.mesh import Mesh, Mode
from solver.ocp.nlp.ipopt import Result
from solver.ocp.nlp.program import Program
from solver.ocp.problem import UNBOUNDED, Parts, Path, Problem
from solver.ocp.radau import radau
from solver.ocp.schedule import add_schedule
from solver.ocp.settings import Settings, ipopt_options
from solver.ocp.shapes import basis_on, shaped
from solver.ocp.singular import Regulariser
from solver.ocp.solution import OcpSolution
from solver.ocp.symbolic import boundary_element, symbolic

SAFE_REACHES = 4  # A long arc is pinned this many reaches from a switch. Fewer moves fewer nodes, but stretches more.
AT_REACH = 0.98  # A shift beyond this share of its reach is at its bound, which an interior point never quite meets.
NO_ROWS = np.empty(0, dtype=int)


def _domain_edges(mesh: Mesh, settings: Settings) -> Ints:
    """Return the indices of the edges that end a domain: switches, pins inside long arcs, and ends of drift steps."""
    changes = np.flatnonzero(mesh.changes)
    reach = np.full(len(changes), settings.switch_reach)
    reach[[0, -1]] = settings.end_reach
    after = np.searchsorted(mesh.edges, mesh.edges[changes[:-1]] + SAFE_REACHES * reach[:-1])
    before = np.searchsorted(mesh.edges, mesh.edges[changes[1:]] - SAFE_REACHES * reach[1:], side="right") - 1
    long, drifts = after < before, np.flatnonzero(mesh.degrees == 0)
    return np.unique(np.concatenate([changes, after[long], before[long], drifts, drifts + 1]))


class Transcription:
    """The nonlinear program of one problem on one mesh, which starts from `guess`."""

    def __init__(
        self, problem: Problem, mesh: Mesh, guess: Path, settings: Settings, regulariser: Regulariser, blackouts: Floats
    ) -> None:
        self.problem, self.mesh, self.settings, self.program = problem, mesh, settings, Program(problem.constants)
        states, controls, costates = guess.sample(mesh.times)
        self.guessed_states, self.controls, self.is_warm = states, controls[:-1].copy(), costates is not None
        self.costates = np.zeros_like(states) if costates is None else costates
        self._add_states()
        self.program.add_proximal_penalty(self.states[0], settings.start_price)
        self._add_domains(settings, blackouts)
        self._add_defects()
        self._add_drifts()
        self._add_cutoffs()
        data = self._node_data(regulariser, abs(guess.cost) if isinstance(guess, OcpSolution) else 1.0)
        self._add_nodes(data)
        self._add_control_penalty(settings.control_price)
        self.shaped = _ShapedArcs(self, data, settings) if problem.model.shape and not mesh.idle.all() else None
        self._add_boundary(guess.boundary_multipliers if isinstance(guess, OcpSolution) else np.empty(0))
        joints = self.shaped.joints.ravel() if self.shaped else NO_ROWS
        self._add_slacks(np.concatenate([self.boundary, joints, self._add_schedule()]))

    def solve(self, barrier: float) -> OcpSolution:
        """Solve the program, starting from this barrier parameter."""
        result = self.program.solve(self.settings.cost_scale, ipopt_options(self.settings, barrier, self.is_warm))
        self.settings.observer(result.iterations, len(result.values))
        return self._read(result)

    def _add_states(self) -> None:
        problem, guess = self.problem, self.guessed_states
        bounds = np.transpose(problem.state_bounds or [UNBOUNDED] * problem.model.state_count)
        lower, upper = (np.tile(bound, (len(guess), 1)).astype(float) for bound in bounds)
        for node, values in ((0, problem.initial_state), (-1, problem.final_state)):
            for index, value in enumerate(values):
                if value is not None:
                    lower[node, index] = upper[node, index] = value
        self.states = self.program.add_variables(guess, lower, upper)
        # The last interval is eliminated first. An interval's defects determine the states after its first node.
        self.program.set_stages(self.states, len(self.mesh.degrees) - 1 - np.append(-1, self.mesh.owners)[:, None])

    def _add_domains(self, settings: Settings, blackouts: Floats) -> None:
        """Add a variable for the shift of each domain's end, and rows that keep the ends in order."""
        problem, mesh, program = self.problem, self.mesh, self.program
        marks = _domain_edges(mesh, settings)
        self.ends = ends = mesh.edges[marks]
        domains = locate(marks.astype(float), mesh.owners.astype(float))
        self.sides = np.column_stack([domains, domains + 1])  # for each node, the two ends of its domain
        self.reach = reach = np.where(mesh.changes[marks], settings.switch_reach, 0.0)
        reach[[0, -1]] = settings.end_reach
        lower, upper = -reach, reach.copy()
        self._keep_out(blackouts, mesh.idle[marks[:-1]], lower, upper)
        for index, (low, high) in ((0, problem.start), (-1, problem.end)):
            lower[index], upper[index] = np.clip([lower[index], upper[index]], low - ends[index], high - ends[index])
        self.shifts = program.add_variables(np.zeros(len(ends)), lower, upper)
        program.add_proximal_penalty(self.shifts, settings.move_price)
        tight = np.flatnonzero(np.diff(ends) + lower[1:] - upper[:-1] <= 0)
        rows = program.add_rows(np.zeros(len(tight)), -np.diff(ends)[tight], np.inf)
        program.add_terms(rows, self.shifts[tight + 1], 1.0)
        program.add_terms(rows, self.shifts[tight], -1.0)
        room = problem.max_span - (ends[-1] - ends[0])
        if room < upper[-1] - lower[0]:
            program.add_terms(program.add_rows(np.zeros(1), -np.inf, room), self.shifts[[-1, 0]], [1.0, -1.0])

    def _keep_out(self, blackouts: Floats, idle: Bools, lower: Floats, upper: Floats) -> None:
        """Bound the ends of each active domain by the blackouts before and after it."""
        active = np.flatnonzero(~idle)
        following = np.searchsorted(blackouts[:, 0], (self.ends[active] + self.ends[active + 1]) / 2)
        earliest = np.append(-np.inf, blackouts[:, 1])[following]
        latest = np.append(blackouts[:, 0], np.inf)[following]
        for index in (active, active + 1):
            lower[index] = np.maximum(lower[index], earliest - self.ends[index])
            upper[index] = np.minimum(upper[index], latest - self.ends[index])

    def _add_defects(self) -> None:
        """Add a defect row for each state at each node, with the polynomial's slope. Elements subtract the rates."""
        mesh, program = self.mesh, self.program
        guessed = np.where(mesh.drift_nodes[:, None], self.costates[1:], self.costates[:-1])
        known, at = np.zeros_like(guessed), np.flatnonzero(mesh.drift_nodes)
        if self.problem.leaps is not None and len(at):
            known[at] = self.problem.leaps.corrections(mesh.times[at], mesh.times[at + 1], self.guessed_states[at])
        self.defects = program.add_rows(-mesh.quadrature[1][:, None] * guessed, known, known)
        for degree, _, nodes in mesh.by_degree():
            slopes = radau(degree).derivative[:, :, None]
            program.add_terms(self.defects[nodes[:, :-1, None]], self.states[nodes[:, None, :]], slopes)

    def _add_drifts(self) -> None:
        if len(at := np.flatnonzero(self.mesh.drift_nodes)):
            element, sides = symbolic(self.problem.model).drift_element, self.sides[at]
            self.program.add_terms(self.defects[at], self.states[at + 1], 1.0)
            variables = np.hstack([self.states[at], self.shifts[sides]])
            self.program.add_copies(element, variables, self.ends[sides], self.defects[at])

    def _add_cutoffs(self) -> None:
        mesh, element = self.mesh, symbolic(self.problem.model).cutoff_element
        if element.row_count:
            nodes = mesh.offsets[1:][mesh.changes[1:] & ~mesh.idle]
            ends = self.sides[nodes - 1, 1:]
            self.program.add_copies(element, np.hstack([self.states[nodes], self.shifts[ends]]), self.ends[ends])

    def _node_data(self, regulariser: Regulariser, cost_size: float) -> Floats:
        """Return a row of data for each node, as `symbolic.Node` lists them."""
        mesh, (start, end) = self.mesh, self.ends[self.sides].T
        shares = (mesh.times[:-1] - start) / (end - start), mesh.widths[mesh.owners] / (end - start)
        stiffness = np.full(len(start), regulariser.stiffness * cost_size / (self.ends[-1] - self.ends[0]))
        anchors = regulariser.anchors(mesh, self.controls[:, list(self.problem.model.switched)])
        return np.column_stack([start, end, *shares, mesh.quadrature[1], stiffness, anchors])

    def _add_nodes(self, data: Floats) -> None:
        """Add the free controls, the rates and the path constraints of the nodes, for each combination of modes."""
        model, mesh, program, controls = self.problem.model, self.mesh, self.program, self.controls
        node_modes, bounds = mesh.modes[mesh.owners], np.array(model.control_bounds, dtype=float)
        for rank, index in enumerate(model.switched):
            for mode in (Mode.LOWER, Mode.UPPER):
                controls[node_modes[:, rank] == mode, index] = bounds[index, mode]
        self.free_controls = []
        for modes in {tuple(row): None for row in mesh.modes[mesh.degrees > 0].tolist()}:
            if model.shape is not None and modes != (Mode.LOWER,):
                continue
            at = np.flatnonzero(np.all(node_modes == modes, axis=1) & ~mesh.drift_nodes)
            node = symbolic(model).node(modes)
            where = np.ix_(at, np.array(node.controls, dtype=int))
            free = program.add_variables(controls[where], *bounds[node.controls].T)
            self.free_controls.append((where, free))
            constants = self.problem.constants_at(mesh.times[at], self.guessed_states[at])
            point = (self.guessed_states[at], controls[at], mesh.times[at], constants, self.costates[at])
            density = evaluate(node.path_multipliers, len(at), *point)[0]
            if model.parts is not None:  # The estimate would leave out what the parts add to those rows.
                density[:, : model.parts.shared_rows] = 0.0
            multipliers = density * mesh.node_widths[at, None]
            variables = np.hstack([self.states[at], free, self.shifts[self.sides[at]]])
            path = program.add_copies(node.element, variables, data[at], self.defects[at], multipliers, constants)
            if model.parts is not None:
                self._add_parts(model.parts, at, data[at], free, path)

    def _add_parts(self, parts: Parts, at: Ints, data: Floats, shared: Ints, whole_path: Ints) -> None:
        """Add the model's parts at the nodes `at`, given the shared controls and the path rows of the whole there."""
        program, node, times = self.program, symbolic(parts.model).node(()), self.mesh.times[at]
        each = np.repeat(np.arange(len(at)), len(parts.constants))
        nodes, where = at[each], np.ix_(at, parts.controls[:, parts.shared_controls :].ravel())
        bounds = np.array(self.problem.model.control_bounds)[where[1][0]]
        own = program.add_variables(self.controls[where], *bounds.T)
        self.free_controls.append((where, own))
        states = self.guessed_states[at]
        point = parts.points(states, self.controls[at], times, self.problem.constants_at(times, states))
        density = evaluate(node.path_multipliers, len(nodes), *point, self.costates[nodes])[0]
        controls = np.hstack([shared[each], own.reshape(len(nodes), -1)])[:, node.controls]
        variables = np.hstack([self.states[nodes], controls, self.shifts[self.sides[nodes]]])
        rows = np.hstack([self.defects[nodes], whole_path[each, : parts.shared_rows]])
        multipliers = density * self.mesh.node_widths[nodes, None]
        program.add_copies(node.element, variables, data[each], rows, multipliers, point[-1])

    def _add_control_penalty(self, price: float) -> None:
        node_count = sum(len(variables) for _, variables in self.free_controls)
        for where, variables in self.free_controls:
            unswitched = ~np.isin(where[1][0], self.problem.model.switched)
            self.program.add_proximal_penalty(variables[:, unswitched], price / node_count)

    def _add_boundary(self, multipliers: Floats) -> None:
        element, ends = boundary_element(self.problem), self.ends[None, [0, -1]]
        known = multipliers if len(multipliers) == element.row_count else 0.0
        variables = np.concatenate([self.states[0], self.states[-1], self.shifts[[0, -1]]])
        self.boundary = self.program.add_copies(element, variables[None], ends, guess=known)[0]

    def _add_schedule(self) -> Ints:
        if self.problem.schedule is None:
            return NO_ROWS
        at = self.mesh.active_ends, self.problem.clock
        return add_schedule(self.program, self.problem.schedule, self.states[at], self.guessed_states[at])

    def _add_slacks(self, rows: Ints) -> None:
        """Make these rows elastic if the problem has a miss penalty, which is then an exact l1 penalty."""
        self.slacks = np.empty((2, 0), dtype=int)
        if (penalty := self.problem.miss_penalty) is not None:
            # The slacks are in units of cost, so that IPOPT's first push off their bounds is harmless.
            self.slacks = self.program.add_variables(np.zeros((2, len(rows))), 0.0, np.inf)
            self.program.add_terms(rows, self.slacks, np.array([[1.0], [-1.0]]) / penalty)
            self.program.add_prices(self.slacks, 1.0)

    def _read(self, result: Result) -> OcpSolution:
        """Convert IPOPT's result. A costate is minus its defect's multiplier over the quadrature weight."""
        mesh, shifts = self.mesh, result.values[self.shifts]
        edges = np.maximum.accumulate(mesh.edges + np.interp(mesh.edges, self.ends, shifts))
        for where, variables in self.free_controls:
            self.controls[where] = result.values[variables]
        moved = Mesh(edges, mesh.modes, mesh.degrees)
        if self.shaped is not None:
            self.controls[self.shaped.basis.nodes] = self.shaped.controls(result.values, moved)
        multipliers = -result.multipliers[self.defects]
        end_costates = multipliers[mesh.offsets[:-1]]
        for degree, members, nodes in mesh.by_degree():
            end_costates[members] = np.einsum("j,ijk->ik", radau(degree).derivative[:, -1], multipliers[nodes[:, :-1]])
        slacks = result.values[self.slacks]
        missed = np.abs(slacks[0] - slacks[1])
        return OcpSolution(
            problem=self.problem,
            mesh=moved,
            states=result.values[self.states],
            controls=self.controls,
            costates=multipliers / mesh.quadrature[1][:, None],
            end_costates=end_costates,
            boundary_multipliers=result.multipliers[self.boundary],
            cost=result.cost - slacks.sum() + missed.sum(),
            miss=missed.max(initial=0.0) / (self.problem.miss_penalty or 1.0),
            held=bool(np.any(np.abs(shifts) > AT_REACH * np.where(self.reach > 0, self.reach, np.inf))),
            converged=result.converged,
            status=result.status,
            linear_solver=result.linear_solver,
        )


class _ShapedArcs:
    """The part of a transcription for controls with a `Shape`: the active arcs' nodes, and the joints between arcs."""

    def __init__(self, whole: Transcription, data: Floats, settings: Settings) -> None:
        problem, mesh, program = whole.problem, whole.mesh, whole.program
        self.whole, self.functions = whole, shaped(problem.model)
        self.basis = basis = basis_on(mesh, self.functions.shape)
        at, states, times = basis.nodes, whole.guessed_states[basis.nodes], mesh.times[basis.nodes]
        terms = evaluate(self.functions.into, len(at), states, whole.controls[at], times, problem.constants)[0]
        self.coefficients = program.add_variables(basis.fitted(terms, mesh.node_widths[at]), *UNBOUNDED)
        program.add_proximal_penalty(self.coefficients, settings.control_price / len(self.coefficients))
        acting = self.coefficients[basis.coefficients].reshape(len(at), -1)
        variables = np.hstack([whole.states[at], acting, whole.shifts[whole.sides[at]]])
        data, constants = np.hstack([data[at, :5], basis.values, basis.slopes]), problem.constants_at(times, states)
        program.add_copies(self.functions.active_node, variables, data, whole.defects[at], constants=constants)
        self.joints = self._add_joints()

    def _add_joints(self) -> Ints:
        whole, basis, element = self.whole, self.basis, self.functions.joint
        nodes = whole.mesh.active_ends.ravel()[1:-1].reshape(-1, 2) if element.row_count else NO_ROWS.reshape(0, 2)
        inside = nodes - np.array([1, 0])
        terms = self.coefficients[basis.coefficients[np.searchsorted(basis.nodes, inside), [-1, 0]]]
        ends = whole.sides[inside, [1, 0]]
        sides = np.concatenate([whole.states[nodes], terms, whole.shifts[ends][..., None]], axis=2)
        return whole.program.add_copies(element, np.hstack([sides[:, 0], sides[:, 1]]), whole.ends[ends])

    def controls(self, values: Floats, mesh: Mesh) -> Floats:
        at, acting = self.basis.nodes, values[self.coefficients[self.basis.coefficients]]
        terms = np.einsum("ij,ijk->ik", self.basis.values, acting)
        point = values[self.whole.states[at]], terms, mesh.times[at], self.whole.problem.constants
        return evaluate(self.functions.out_of, len(at), *point)[0]
